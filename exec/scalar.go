package exec

import (
	"unsafe"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/libcode"
)

// scalar applies a function of the host to cells. It copies no Value, which would stall on the stores of its fields.
func (w *worker) scalar(index, _ uint32) error {
	call, mem := &w.run.program.Scalars[index], w.run.memory
	cells := w.at(call.Cells)
	if cap(w.arguments) < len(call.Args) {
		w.arguments = make([]types.Value, len(call.Args))
	}
	arguments := w.arguments[:len(call.Args)]
	for i, class := range call.Args {
		if mem.readCell(&arguments[i], cells+address(i*libcode.CellSize), class); !arguments[i].Valid && call.Func.Strict {
			mem.putCell(cells, types.Int128{}, false)
			return nil
		}
	}
	var result types.Value
	var err error
	if evalIn := call.Func.EvalIn; evalIn != nil {
		result, err = evalIn(w.room[:0], arguments)
	} else {
		result, err = call.Func.Eval(arguments)
	}
	if err != nil {
		return err
	}
	payload := types.Int128{Lo: result.Exact.Lo, Hi: result.Exact.Hi}
	if call.Result == types.Bytes {
		if payload, err = w.temporaryText(result.Str); err != nil {
			return err
		}
	}
	mem.putCell(cells, payload, result.Valid)
	const often = 64 // A call may take long, and a morsel has thousands.
	if w.scalarCalls++; w.scalarCalls%often == 0 {
		return w.run.interrupted()
	}
	return nil
}

// temporaryText returns a cell's payload for a string that lasts for the row. A part of an argument does so where it is.
func (w *worker) temporaryText(text string) (types.Int128, error) {
	const arena = libcode.FrameTempArena
	if len(text) > libcode.MaxTextBytes {
		return types.Int128{}, sqlerr.New(sqlerr.LimitExceeded, "a string would be longer than %d bytes", libcode.MaxTextBytes)
	}
	mem, size := w.run.memory, uint32(len(text))
	if at := uintptr(unsafe.Pointer(unsafe.StringData(text))) - uintptr(unsafe.Pointer(&mem[0])); at < uintptr(len(mem)) {
		return textPayload(address(at), text), nil
	}
	if w.get(arena+4)-w.get(arena) < size {
		if err := w.refill(arena, size); err != nil {
			return types.Int128{}, err
		}
	}
	at := w.get(arena)
	w.set(arena, at+size)
	copy(mem[at:], text)
	return textPayload(at, text), nil
}

func textPayload(at address, text string) types.Int128 {
	return types.Int128{Lo: uint64(at) | uint64(len(text))<<32}
}

// readCell sets v to a cell's value. A string points into the memory.
func (m memory) readCell(v *types.Value, at address, class types.Class) {
	v.Exact, v.Str, v.Valid = types.Int128{}, "", m[at+libcode.CellNull] == 0
	switch {
	case !v.Valid:
	case class == types.Bytes:
		v.Str = unsafe.String(&m[m.u32(at)], m.u32(at+4))
	case class == types.Real:
		v.Exact.Lo = m.u64(at)
	default:
		v.Exact.Lo, v.Exact.Hi = m.u64(at), int64(m.u64(at+8))
	}
}

// field reads a row's value, which is not a code. A string points into the memory.
func (m memory) field(row address, field *libcode.Field) types.Value {
	at := row + address(field.Offset)
	switch {
	case field.Nullable && m[row+address(field.NullOffset)] != 0:
		return types.Value{}
	case field.Repr == libcode.Text:
		return types.StringValue(unsafe.String(&m[m.u32(at)], m.u32(at+4)))
	case field.Repr == libcode.Wide:
		return types.WideValue(types.Int128{Lo: m.u64(at), Hi: int64(m.u64(at + 8))})
	default:
		unused := 64 - 8*field.Width
		return types.IntValue(int64(m.u64(at)) << unused >> unused)
	}
}

func (m memory) putCell(at address, payload types.Int128, valid bool) {
	if m[at+libcode.CellNull] = 0; !valid {
		m[at+libcode.CellNull], payload = 1, types.Int128{}
	}
	m.put64(at, payload.Lo)
	m.put64(at+8, uint64(payload.Hi))
}
