// Package arrow converts between Arrow data and vectors, and reads and writes Arrow's IPC files and streams.
//
// The library writes the files. They are read here, because its reader decodes every column, allocates whatever
// a file claims, and lacks the newer decimals.
package arrow

import (
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/types"
)

// layout is how an array's buffers hold its values.
type layout uint8

const (
	unknown layout = iota
	nulls
	booleans
	signed
	unsigned
	floats
	clocks // Dates, times and timestamps, in some unit.
	decimals
	intervals
	fixedBytes
	offsetBytes
	viewBytes
	coded // Indexes into a dictionary.
	runs
	lists
	listViews
	fixedLists
	keyedLists
	structs
	sparseUnions
	denseUnions
)

// shape is an Arrow type, from a file or from the library.
type shape struct {
	name    string
	layout  layout
	sqlType types.Type
	// size is the bytes of a value or an offset, or the length of a fixed list.
	size int
	// perSecond is the unit of a clock, and 0 for days.
	perSecond int64
	scale     int
	// children has the entries of a dictionary, or the ends and then the values of runs.
	children []*shape
	// index, which is signed or unsigned, and dictionaryID belong to a dictionary, and typeIDs to a union.
	index        *shape
	dictionaryID int64
	typeIDs      []int8
}

func integerShape(bits int, isSigned bool) *shape {
	step := slices.Index([]int{8, 16, 32, 64}, bits)
	switch {
	case step < 0:
		return &shape{}
	case isSigned:
		return &shape{layout: signed, size: bits / 8, sqlType: types.Type{Kind: types.Int8 + types.Kind(step)}}
	default:
		return &shape{layout: unsigned, size: bits / 8, sqlType: types.Type{Kind: types.Uint8 + types.Kind(step)}}
	}
}

func floatShape(size int) *shape {
	if size == 8 {
		return &shape{layout: floats, size: size, sqlType: types.DoubleType}
	}
	return &shape{layout: floats, size: size, sqlType: types.FloatType}
}

// decimalShape makes text of the decimals that no SQL type holds.
func decimalShape(bits, precision, scale int) *shape {
	s := &shape{layout: decimals, size: bits / 8, scale: scale, sqlType: types.VarcharType}
	switch {
	case !slices.Contains([]int{32, 64, 128, 256}, bits) || precision < 1 || max(scale, -scale) > tabular.MaxTextScale:
		return &shape{}
	case scale >= 0 && max(precision, scale) <= types.MaxDigits:
		s.sqlType = types.DecimalType(max(precision, scale), scale)
	}
	return s
}

func clockShape(t types.Type, size int, perSecond int64) *shape {
	return &shape{layout: clocks, sqlType: t, size: size, perSecond: perSecond}
}

func textShape(l layout, size int, children ...*shape) *shape {
	return &shape{layout: l, size: size, sqlType: types.VarcharType, children: children}
}

func blobShape(l layout, size int) *shape {
	return &shape{layout: l, size: size, sqlType: types.BlobType}
}

// indirectShape returns a dictionary or runs, which have the SQL type of their last child.
func indirectShape(l layout, children ...*shape) *shape {
	return &shape{layout: l, sqlType: children[len(children)-1].sqlType, children: children}
}

// extensionKey is the key of a field's metadata that names its extension type.
const extensionKey = "ARROW:extension:name"

// applyExtension makes UUIDs text. Other extensions are read as they are stored.
func (s *shape) applyExtension(name string) {
	if name == "arrow.uuid" && s.layout == fixedBytes && s.size == 16 {
		s.sqlType = types.VarcharType
	}
}

// isNested reports whether the values become JSON.
func (s *shape) isNested() bool {
	if s.layout == coded || s.layout == runs {
		return s.children[len(s.children)-1].isNested()
	}
	return s.layout >= lists
}

// contains reports whether s or any shape below it passes a test.
func (s *shape) contains(test func(*shape) bool) bool {
	return test(s) || slices.ContainsFunc(s.children, func(child *shape) bool { return child.contains(test) })
}

func (s *shape) isUnknown() bool { return s.layout == unknown }

// array is a run of values. None of its lengths and offsets is trusted.
type array struct {
	*shape
	// The values are those from offset on in the buffers.
	length, offset int
	// valid is nil if there is no NULL.
	valid    *buffer
	buffers  []*buffer
	children []*array
	entries  *dictionary

	// leaf holds a value that is being printed as JSON, and run the value of a run.
	leaf, run tabular.Buffer
	indexes   []int32
	// lastRun and lastText are where the last value was found.
	lastRun  int
	lastText *buffer
}

// countIn makes the arrays at and below a count their scratch space in an account.
func (a *array) countIn(account *tabular.Account) {
	a.leaf.Account, a.run.Account = account, account
	for _, child := range a.children {
		child.countIn(account)
	}
}

// bytesPerValue estimates the size of the strings at and below a from some of them. Decoding reports any fault.
func (a *array) bytesPerValue() (size int64) {
	n := min(a.length, tabular.BatchRows)
	switch a.layout {
	case fixedBytes:
		return int64(a.size)
	case offsetBytes, lists, keyedLists:
		from, _ := a.buffers[0].integer(a.offset, a.size)
		to, _ := a.buffers[0].integer(a.offset+n, a.size)
		if size = int64(min(max(to-from, 0)/max(n, 1), math.MaxInt32)); a.layout != offsetBytes {
			size *= 8 + a.children[0].bytesPerValue()
		}
	case viewBytes:
		views, _ := a.buffers[0].span(a.offset, n, 16)
		for view := range slices.Chunk(views, 16) {
			size += max(readInteger(view[:4]), 0)
		}
		size /= int64(max(n, 1))
	case fixedLists:
		size = int64(a.size) * (8 + a.children[0].bytesPerValue())
	case coded:
		size = int64(len(a.entries.Data) / max(a.entries.Len, 1))
	case structs, runs, sparseUnions, denseUnions:
		for _, child := range a.children {
			size += int64(len(child.name)) + 8 + child.bytesPerValue()
		}
	default:
	}
	return min(size, math.MaxInt32)
}
