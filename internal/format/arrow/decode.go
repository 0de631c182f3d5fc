package arrow

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// decode fills out with n values from a row on.
func (a *array) decode(out *tabular.Buffer, row, n int) error {
	if row < 0 || row > a.length-n {
		return errOutside
	}
	out.Reset(a.sqlType, a.sqlType.Width())
	at := a.offset + row
	if err := a.markNulls(out, at, n); err != nil {
		return err
	}
	var err error
	switch a.layout {
	case nulls:
		for range n {
			out.Append(types.Value{}, n)
		}
	case booleans:
		err = a.decodeBooleans(out, at, n)
	case signed, unsigned, floats, clocks, decimals, intervals, fixedBytes:
		err = a.decodeFixed(out, at, n)
	case offsetBytes:
		err = a.decodeStrings(out, at, n)
	case viewBytes:
		err = a.decodeViews(out, at, n)
	case coded:
		return a.decodeCoded(out, at, n)
	case runs:
		return a.decodeRuns(out, at, n)
	default:
		err = a.decodeNested(out, row, n)
	}
	if err != nil {
		return err
	}
	return tabular.CheckStrings(&out.Vector)
}

func (a *array) markNulls(out *tabular.Buffer, at, n int) error {
	if a.valid == nil {
		return nil
	}
	valid, err := a.valid.bits(at, n)
	for i := 0; i < n && err == nil; i++ {
		if bit := at%8 + i; bit%8 == 0 && valid[bit/8] == 0xff {
			i += 7
		} else if !column.Bit(valid, bit) {
			out.SetNull(i, n)
		}
	}
	return err
}

func (a *array) decodeBooleans(out *tabular.Buffer, at, n int) error {
	bits, err := a.buffers[0].bits(at, n)
	if err != nil {
		return err
	}
	values := out.Extend(n)
	for i := range values {
		bit := at%8 + i
		values[i] = bits[bit/8] >> (bit % 8) & 1
	}
	out.ClearNulls()
	return nil
}

func (a *array) decodeFixed(out *tabular.Buffer, at, n int) error {
	data, err := a.buffers[0].span(at, n, a.size)
	if err != nil {
		return err
	}
	if a.size == out.Width && (a.layout == signed || a.layout == floats) {
		copy(out.Extend(n), data)
		out.ClearNulls()
		return nil
	}
	allowed := tabular.RangeOf(a.sqlType)
	for i := range n {
		if out.IsNull(i) {
			out.AppendValue(types.Value{})
		} else if value := data[i*a.size:][:a.size]; a.sqlType.Class() != types.Exact {
			a.appendOther(out, value)
		} else if exact := a.exact(value); allowed.Holds(exact) {
			out.AppendExact(exact)
		} else {
			return tabular.AtValue(i, sqlerr.New(sqlerr.Overflow, "a value is out of range for %s", a.sqlType))
		}
	}
	return nil
}

// exact returns a value of class Exact. One that is too large gives a value that no type's range holds.
func (s *shape) exact(value []byte) types.Int128 {
	if s.size > 8 {
		n := types.Int128{Lo: binary.LittleEndian.Uint64(value), Hi: int64(binary.LittleEndian.Uint64(value[8:]))}
		if slices.ContainsFunc(value[16:], func(b byte) bool { return b != byte(n.Hi>>63) }) {
			return types.Int128{Hi: math.MinInt64}
		}
		return n
	}
	switch n := readInteger(value); {
	case s.layout == unsigned:
		return types.Int128{Lo: uint64(n) & (math.MaxUint64 >> (64 - 8*s.size))}
	case s.layout != clocks || s.perSecond == 0 || s.perSecond == 1e6:
		return types.Wide(n)
	case s.sqlType.Kind == types.Date:
		return types.Wide(types.FloorDiv(n, 86400*s.perSecond))
	default:
		return types.Wide(tabular.Micros(n, s.perSecond))
	}
}

// appendOther adds a value of fixed size that is not of class Exact.
func (a *array) appendOther(out *tabular.Buffer, value []byte) {
	switch {
	case a.layout == floats:
		out.AppendValue(types.RealValue(float64(tabular.Float16(binary.LittleEndian.Uint16(value)))))
		return
	case a.layout == decimals:
		bigEndian := slices.Clone(value)
		slices.Reverse(bigEndian)
		out.Data = tabular.AppendDecimalText(out.Data, bigEndian, a.scale)
	case a.layout == intervals && a.size == 4:
		out.Data = tabular.AppendInterval(out.Data, readInteger(value), 0, 0)
	case a.layout == intervals && a.size == 8:
		out.Data = tabular.AppendInterval(out.Data, 0, readInteger(value[:4]), readInteger(value[4:])*1e6)
	case a.layout == intervals:
		out.Data = tabular.AppendInterval(out.Data, readInteger(value[:4]), readInteger(value[4:8]), readInteger(value[8:]))
	case a.sqlType.Kind == types.Varchar:
		out.Data = tabular.AppendUUID(out.Data, value)
	default:
		out.AppendData(value)
	}
	out.EndString()
}

func (a *array) decodeStrings(out *tabular.Buffer, at, n int) error {
	if n == 0 {
		return nil
	}
	offsets, err := a.buffers[0].span(at, n+1, a.size)
	if err != nil {
		return err
	}
	offset := func(i int) int64 { return readInteger(offsets[i*a.size:][:a.size]) }
	first, last := offset(0), offset(n)
	if last-first > math.MaxInt32 {
		return tabular.ErrTooLarge
	}
	data, err := a.buffers[1].span(int(first), int(last-first), 1)
	if err != nil {
		return err
	}
	from := first
	var ends []int32
	if out.Valid == nil {
		ends = out.ExtendStrings(n)
		out.AppendData(data)
	}
	for i := range n {
		to := offset(i + 1)
		switch {
		case to < from || to > last:
			return tabular.AtValue(i, errOutside)
		case out.Valid == nil:
			ends[i] = int32(to - first)
		case out.IsNull(i):
			out.EndString()
		default:
			out.AppendString(data[from-first : to-first])
		}
		from = to
	}
	return nil
}

func (a *array) decodeViews(out *tabular.Buffer, at, n int) error {
	const size, inline = 16, 12
	views, err := a.buffers[0].span(at, n, size)
	for i := 0; i < n && err == nil; i++ {
		view := views[i*size:][:size]
		var value []byte
		switch length, index := int(readInteger(view[:4])), int(readInteger(view[8:12])); {
		case out.IsNull(i):
		case length >= 0 && length <= inline:
			value = view[4 : 4+length]
		case index < 0 || index >= len(a.buffers)-1:
			err = errOutside
		case len(out.Data)+length > math.MaxInt32:
			err = tabular.ErrTooLarge
		default:
			a.buffers[1+index].inherit(a.lastText)
			a.lastText = a.buffers[1+index]
			value, err = a.lastText.span(int(readInteger(view[12:])), length, 1)
		}
		if err != nil {
			return tabular.AtValue(i, err)
		}
		out.AppendString(value)
	}
	return err
}

// decodeCoded looks values up in the dictionary. Strings stay coded.
func (a *array) decodeCoded(out *tabular.Buffer, at, n int) error {
	size, entries := a.index.size, a.entries
	data, err := a.buffers[0].span(at, n, size)
	if err != nil {
		return err
	}
	a.indexes = tabular.Sized(a.leaf.Account, a.indexes, n)
	for i := range a.indexes {
		index := a.index.exact(data[i*size:][:size]).Lo
		switch a.indexes[i] = 0; {
		case out.IsNull(i):
		case index >= uint64(entries.Len):
			return tabular.AtValue(i, errors.New("a value is missing from the dictionary"))
		case entries.IsNull(int(index)):
			out.SetNull(i, n)
		default:
			a.indexes[i] = int32(index)
		}
	}
	switch {
	case entries.Len == 0:
		for range n {
			out.AppendValue(types.Value{})
		}
	case out.Width != 0:
		out.Gather(&entries.Vector, a.indexes)
		out.ClearNulls()
	default:
		out.UseDictionary(&entries.withoutNulls)
		out.AppendCodes(a.indexes)
	}
	return nil
}

// runAt returns the run that a position is in, and the position after it.
func (a *array) runAt(at int) (run, end int, err error) {
	ends := a.children[0]
	endOf := func(run int) int {
		end, failure := ends.buffers[0].integer(ends.offset+run, ends.size)
		err = errors.Join(err, failure)
		return end
	}
	isRun := func(run int) bool { return run < ends.length && (run == 0 || endOf(run-1) <= at) && endOf(run) > at }
	// Positions mostly come in order, and a search may have to read the file at each step.
	if run = a.lastRun; !isRun(run) {
		if run++; !isRun(run) {
			run = sort.Search(ends.length, func(run int) bool { return endOf(run) > at })
		}
	}
	if run == ends.length {
		return 0, 0, errOutside
	}
	a.lastRun, end = run, endOf(run)
	return run, end, err
}

func (a *array) decodeRuns(out *tabular.Buffer, at, n int) error {
	for out.Len < n {
		run, end, err := a.runAt(at + out.Len)
		if err == nil {
			err = a.children[1].decode(&a.run, run, 1)
		}
		if err != nil {
			return tabular.AtValue(out.Len, err)
		}
		for value := a.run.Value(0); out.Len < min(n, end-at); out.Append(value, n) {
			if len(out.Data)+len(value.Str) > math.MaxInt32 {
				return tabular.ErrTooLarge
			}
		}
	}
	return nil
}
