package exec

import (
	"slices"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/libcode"
)

// loadInputs puts literals, parameters and dictionaries where the code expects them.
func (r *run) loadInputs() error {
	for _, input := range r.program.Inputs {
		v, err := r.evaluate(input.Expr)
		if err != nil {
			return err
		}
		payload, err := r.payload(&v, input.Expr.Type.Class())
		if err != nil {
			return err
		}
		r.shared.putCell(address(int(input.Cell)-libcode.FrameVariables), payload, v.Valid)
		r.memory.putCell(r.workers[0].at(input.Cell), payload, v.Valid)
	}
	for _, set := range r.program.Sets {
		if err := r.loadSet(set); err != nil {
			return err
		}
	}
	for _, dict := range r.program.Dictionaries {
		if err := r.loadDictionary(dict); err != nil {
			return err
		}
	}
	for _, lookup := range r.program.Lookups {
		if err := r.fillLookup(lookup); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) evaluate(e *plan.Expr) (types.Value, error) {
	return function.Evaluate(e, r.request.Inputs)
}

// payload returns a value as a cell holds it, and copies a string into the memory.
func (r *run) payload(v *types.Value, class types.Class) (types.Int128, error) {
	if class != types.Bytes {
		return v.Exact, nil
	}
	b, err := r.general.alloc(len(v.Str))
	if err == nil {
		copy(r.memory[b.at:], v.Str)
	}
	return textPayload(b.at, v.Str), err
}

func (r *run) loadSet(set *compile.Set) error {
	values, t := make([]types.Value, 0, len(set.Items)), types.NullType
	for _, item := range set.Items {
		v, err := r.evaluate(item)
		if err != nil {
			return err
		}
		if v.Valid {
			values, t = append(values, v), item.Type
		} else {
			r.share(set.Header+libcode.SetHasNull, 1)
		}
	}
	slices.SortFunc(values, func(a, b types.Value) int { return types.Compare(t.Class(), a, b) })
	items, err := r.general.allocZero((len(values) + 1) * libcode.SetStride)
	for i := 0; i < len(values) && err == nil; i++ {
		var payload types.Int128
		payload, err = r.payload(&values[i], t.Class())
		r.memory.put64(items.at+address(i*libcode.SetStride), payload.Lo)
		r.memory.put64(items.at+address(i*libcode.SetStride+8), uint64(payload.Hi))
	}
	r.share(set.Header+libcode.SetItems, items.at)
	r.share(set.Header+libcode.SetLen, uint32(len(values)))
	return err
}

func (r *run) loadDictionary(dict *compile.Dictionary) error {
	if !dict.Decoded {
		return nil
	}
	entries := r.request.Sources[dict.Scan].Layouts()[dict.Column].Dict
	tableSize := (entries.Len + 1) * 8
	b, err := r.general.alloc(tableSize + len(entries.Data))
	if err != nil {
		return err
	}
	text := b.at + address(tableSize)
	copy(r.memory[text:], entries.Data)
	for i := range entries.Len {
		start, end := entries.Offsets[i], entries.Offsets[i+1]
		r.memory.put64(b.at+address(i*8), uint64(text+address(start))|uint64(end-start)<<32)
	}
	r.memory.put64(text-8, 0)
	r.share(dict.Entries, b.at)
	r.share(dict.Len, uint32(entries.Len))
	return nil
}

func (r *run) fillLookup(lookup *compile.Lookup) error {
	const morsel = firstMorsel // The interpreter may have to begin.
	w := r.workers[0]
	codes := w.get(lookup.Dict.Len) + 1
	table, err := r.general.alloc(int(codes))
	if err != nil {
		return err
	}
	r.share(lookup.Table, table.at)
	for first := uint32(0); first < codes; first += morsel {
		if err := w.call(lookup.Fill, first, min(first+morsel, codes), 0); err != nil {
			return err
		}
	}
	if lookup.ByteSet != 0 {
		var words [libcode.ByteSetSize / 4]uint32
		for code, verdict := range r.memory.bytes(table.at, min(codes-1, libcode.ByteSetSize*8)) {
			if verdict == compile.VerdictTrue {
				words[code/32] |= 1 << (code % 32)
			}
		}
		for i, word := range words {
			r.share(lookup.ByteSet+libcode.Slot(4*i), word)
		}
	}
	return nil
}
