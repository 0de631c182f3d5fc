package format

import (
	"cmp"
	"errors"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/types"
)

// codebook is one dictionary for a column of strings that each part of each file codes with its own.
// Generated code then filters, groups and joins on small integers, as it does for a table.
type codebook struct {
	entries tabular.Buffer
	codes   map[string]int32
}

const (
	// mostCodes keeps a codebook in the processor's cache, and rowsPerEntry its making far cheaper than the scan.
	mostCodes    = 1 << 14
	rowsPerEntry = 32
	// mostDictionaries bounds the reads before a scan starts, which a query that stops early never repays.
	mostDictionaries = 1 << 13
)

// findCodebooks gives a codebook to each wanted column that has few different strings, and no plain ones.
func (s *source) findCodebooks() {
	s.codebooks = make([]*codebook, len(s.wanted))
	reads := 0
	for i, field := range s.wanted {
		if s.fields[field].Type.Class() != types.Bytes || reads+len(s.parts) > mostDictionaries {
			continue
		}
		held := s.account.Held()
		book := &codebook{entries: tabular.Buffer{Account: s.account}, codes: map[string]int32{}}
		complete := false
		// A fault is left for the scan to find and to place, if it comes to read that part.
		if tabular.Guard(func() error { complete = s.fill(book, field); return nil }) != nil || !complete {
			s.account.Give(s.account.Held() - held)
			continue
		}
		s.codebooks[i], reads = book, reads+len(s.parts)
		s.layouts[i].Dict, s.layouts[i].Width = &book.entries.Vector, tabular.CodeWidth(book.entries.Len)
	}
}

// fill reports whether it has found all of a field's values.
func (s *source) fill(book *codebook, field int) bool {
	t, left := s.fields[field].Type, s.rows/rowsPerEntry
	book.entries.Reset(t, 0)
	add := func(entries *column.Vector) bool {
		left -= int64(entries.Len)
		for i := 0; i < entries.Len && left >= 0; i++ {
			if book.add(entries.Bytes(i)); book.entries.Len > mostCodes || len(book.entries.Data) > s.resources.BatchBytes()/16 {
				return false
			}
		}
		return left >= 0
	}
	for i := range s.members {
		m := &s.members[i]
		o := m.origins[field]
		if o.field == noField {
			if o.constant.Valid && !add(new(column.FromValues(t, o.constant))) {
				return false
			}
		} else if coded, ok := m.File.(tabular.CodedFile); !ok || !keepsForm(m.Fields()[o.field].Type, t) || !coded.Dictionaries(o.field, mostCodes, add) {
			return false
		}
	}
	return book.entries.Len > 0
}

func (b *codebook) add(entry []byte) {
	const mapBytes = 64
	if _, known := b.codes[string(entry)]; !known {
		b.entries.Account.Take(mapBytes + len(entry))
		b.codes[string(entry)] = int32(b.entries.Len)
		b.entries.AppendString(entry)
	}
}

// recoder turns the vectors of one part into the codes of a codebook.
type recoder struct {
	out tabular.Buffer
	// table holds the code for each entry of the dictionary from.
	from  *column.Vector
	table []int32
}

func (r *recoder) recode(book *codebook, v *column.Vector) (column.Vector, error) {
	r.out.Reset(v.Type, tabular.CodeWidth(book.entries.Len))
	r.out.Valid, r.out.Dict = v.Valid, &book.entries.Vector
	dst := r.out.Extend(v.Len)
	if strings := cmp.Or(v.Dict, v); strings != r.from || v.Dict == nil {
		r.from, r.table = v.Dict, tabular.Sized(r.out.Account, r.table, strings.Len)
		for i := range r.table {
			code, known := book.codes[string(strings.Bytes(i))]
			if r.table[i] = code; !known && !strings.IsNull(i) {
				return column.Vector{}, errNotCoded
			}
		}
	}
	if r.out.Width == 1 {
		translate(dst, v, r.table)
	} else {
		translate(column.As[uint16](dst), v, r.table)
	}
	r.out.ClearNulls()
	return r.out.Vector, nil
}

var errNotCoded = errors.New("a value is in no dictionary, and the file's metadata says that all are")

// translate fills dst from a table that has an element for each of v's codes or, if it has none, of its values.
func translate[To uint8 | uint16](dst []To, v *column.Vector, table []int32) {
	switch {
	case v.Dict == nil:
		for i, code := range table {
			dst[i] = To(code)
		}
	case v.Width == 1:
		translateBytes(dst, v, table)
	default: // No dictionary has more than mostCodes entries.
		for i, code := range column.As[uint16](v.Data)[:len(dst)] {
			dst[i] = To(table[code])
		}
	}
}

func translateBytes[To uint8 | uint16](dst []To, v *column.Vector, table []int32) {
	var small [256]To // Its size spares the checks of bounds.
	for i, code := range table {
		small[i] = To(code)
	}
	src := v.Data[:len(dst)]
	for ; len(src) >= 4 && len(dst) >= 4; src, dst = src[4:], dst[4:] {
		dst[0], dst[1], dst[2], dst[3] = small[src[0]], small[src[1]], small[src[2]], small[src[3]]
	}
	for i, code := range src {
		dst[i] = small[code]
	}
}
