package arrow

import (
	"errors"
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

func (a *array) decodeNested(out *tabular.Buffer, row, n int) (err error) {
	for i := range n {
		start := len(out.Data)
		if out.Data, err = a.appendJSON(out.Data, row+i); err != nil {
			return tabular.AtValue(i, err)
		}
		if string(out.Data[start:]) == "null" { // A union has no NULLs but those of its members.
			out.SetNull(i, n)
			out.Data = out.Data[:start]
		}
		out.EndString()
	}
	return nil
}

// appendJSON prints the value of a row.
func (a *array) appendJSON(dst []byte, row int) ([]byte, error) {
	if len(dst) > math.MaxInt32 {
		return nil, tabular.ErrTooLarge
	}
	if a.layout < lists {
		return a.appendLeaf(dst, row)
	}
	if row < 0 || row >= a.length {
		return nil, errOutside
	}
	at := a.offset + row
	if a.valid != nil {
		if valid, err := a.valid.bits(at, 1); err != nil || !column.Bit(valid, at%8) {
			return append(dst, "null"...), err
		}
	}
	switch a.layout {
	case structs:
		return appendEach(dst, "{}", 0, len(a.children), func(dst []byte, i int) ([]byte, error) {
			return a.children[i].appendJSON(append(tabular.AppendJSONString(dst, []byte(a.children[i].name)), ':'), at)
		})
	case sparseUnions, denseUnions:
		return a.appendMember(dst, at)
	default:
		return a.appendList(dst, at)
	}
}

func (a *array) appendLeaf(dst []byte, row int) ([]byte, error) {
	var one tabular.Buffer
	out := &a.one
	if a.layout == runs { // Runs decode their values into that buffer.
		out = &one
	}
	switch err := a.decode(out, row, 1); {
	case err != nil:
		return nil, err
	case a.isNested() && !out.IsNull(0):
		return append(dst, out.Bytes(0)...), nil
	default:
		return tabular.AppendJSON(dst, &out.Vector, 0), nil
	}
}

func appendEach(dst []byte, brackets string, from, to int, item func([]byte, int) ([]byte, error)) (_ []byte, err error) {
	dst = append(dst, brackets[0])
	for i := from; i < to; i++ {
		if i > from {
			dst = append(dst, ',')
		}
		if dst, err = item(dst, i); err != nil {
			return nil, err
		}
	}
	return append(dst, brackets[1]), nil
}

func (a *array) appendList(dst []byte, at int) ([]byte, error) {
	items := a.children[0]
	from, to := at*a.size, (at+1)*a.size
	var errFrom, errTo error
	switch a.layout {
	case fixedLists:
	case listViews:
		from, errFrom = a.buffers[0].integer(at, a.size)
		to, errTo = a.buffers[1].integer(at, a.size)
		to += from
	default:
		from, errFrom = a.buffers[0].integer(at, a.size)
		to, errTo = a.buffers[0].integer(at+1, a.size)
	}
	switch {
	case errFrom != nil || errTo != nil:
		return nil, errors.Join(errFrom, errTo)
	case from < 0 || to < from || to > items.length:
		return nil, errOutside
	case a.layout != keyedLists:
		return appendEach(dst, "[]", from, to, items.appendJSON)
	}
	return appendEach(dst, "{}", items.offset+from, items.offset+to, func(dst []byte, i int) ([]byte, error) {
		withKey, err := items.children[0].appendJSON(dst, i)
		if err != nil {
			return nil, err
		}
		return items.children[1].appendJSON(append(tabular.QuoteJSONKey(withKey, len(dst)), ':'), i)
	})
}

func (a *array) appendMember(dst []byte, at int) ([]byte, error) {
	id, err := a.buffers[0].integer(at, 1)
	if err == nil && a.layout == denseUnions {
		at, err = a.buffers[1].integer(at, 4)
	}
	if err != nil {
		return nil, err
	}
	member := slices.Index(a.typeIDs, int8(id))
	if member < 0 {
		return nil, errors.New("a union's value is of none of its types")
	}
	return a.children[member].appendJSON(dst, at)
}
