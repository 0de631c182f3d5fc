package arrow

import (
	"errors"
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

func (a *array) decodeNested(out *tabular.Buffer, row, n int) error {
	for i := range n {
		start := len(out.Data)
		if err := a.printJSON(out, row+i); err != nil {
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

// printJSON adds the value of a row to out's Data.
func (a *array) printJSON(out *tabular.Buffer, row int) error {
	if out.Room(0); len(out.Data) > math.MaxInt32 {
		return tabular.ErrTooLarge
	}
	if a.layout < lists {
		return a.printLeaf(out, row)
	}
	if row < 0 || row >= a.length {
		return errOutside
	}
	at := a.offset + row
	if a.valid != nil {
		if valid, err := a.valid.bits(at, 1); err != nil || !column.Bit(valid, at%8) {
			out.Data = append(out.Data, "null"...)
			return err
		}
	}
	switch a.layout {
	case structs:
		return printEach(out, "{}", 0, len(a.children), func(i int) error {
			out.Data = append(tabular.AppendJSONString(out.Data, []byte(a.children[i].name)), ':')
			return a.children[i].printJSON(out, at)
		})
	case sparseUnions, denseUnions:
		return a.printMember(out, at)
	default:
		return a.printList(out, at)
	}
}

func (a *array) printLeaf(out *tabular.Buffer, row int) error {
	if err := a.decode(&a.leaf, row, 1); err != nil {
		return err
	}
	if a.isNested() && !a.leaf.IsNull(0) {
		out.AppendData(a.leaf.Bytes(0))
	} else {
		out.AppendJSON(&a.leaf.Vector, 0)
	}
	return nil
}

func printEach(out *tabular.Buffer, brackets string, from, to int, item func(int) error) error {
	out.Data = append(out.Data, brackets[0])
	for i := from; i < to; i++ {
		if i > from {
			out.Data = append(out.Data, ',')
		}
		if err := item(i); err != nil {
			return err
		}
	}
	out.Data = append(out.Data, brackets[1])
	return nil
}

func (a *array) printList(out *tabular.Buffer, at int) error {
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
		return errors.Join(errFrom, errTo)
	case from < 0 || to < from || to > items.length:
		return errOutside
	case a.layout != keyedLists:
		return printEach(out, "[]", from, to, func(i int) error { return items.printJSON(out, i) })
	}
	return printEach(out, "{}", items.offset+from, items.offset+to, func(i int) error {
		key := len(out.Data)
		if err := items.children[0].printJSON(out, i); err != nil {
			return err
		}
		out.Data = append(tabular.QuoteJSONKey(out.Data, key), ':')
		return items.children[1].printJSON(out, i)
	})
}

func (a *array) printMember(out *tabular.Buffer, at int) error {
	id, err := a.buffers[0].integer(at, 1)
	if err == nil && a.layout == denseUnions {
		at, err = a.buffers[1].integer(at, 4)
	}
	if err != nil {
		return err
	}
	member := slices.Index(a.typeIDs, int8(id))
	if member < 0 {
		return errors.New("a union's value is of none of its types")
	}
	return a.children[member].printJSON(out, at)
}
