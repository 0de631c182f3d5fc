// Package tabular is what the file formats have in common: how they describe and read a file, their options,
// their errors, the buffers into which they decode and the counting of their memory.
package tabular

import (
	"fmt"
	"strings"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Field describes a file's column.
type Field struct {
	Name string
	Type types.Type
	// Layout holds for every batch: a Scanner fails rather than yield a value outside it.
	Layout column.Layout
	// Distinct and Nulls are estimates, 0 where nothing is known.
	Distinct, Nulls int64
	// Err, if set, is why the column cannot be read.
	Err error
}

// NewField returns a field of which only the type is known.
func NewField(name string, t types.Type) Field {
	return Field{Name: name, Type: t, Layout: column.PlainLayout(t)}
}

// File is an opened file. It holds no descriptor, and is safe for concurrent use.
type File interface {
	Fields() []Field
	// Parts returns, for each part, a number of rows that it does not exceed.
	Parts() []int64
	// Bounds returns the statistics of a part's field.
	Bounds(part, field int) column.Bounds
	// Scan prepares to read some of the fields, none of which has an Err.
	Scan(fields []int) Scanner
}

// CodedFile is a File that may code its strings.
type CodedFile interface {
	// Dictionaries visits all dictionaries of a field of strings. It returns false if one has more than so many entries,
	// cannot be read or is declined by visit, and unless the file says that they hold every value.
	Dictionaries(field, mostEntries int, visit func(*column.Vector) bool) bool
}

// Scanner decodes the parts of a file, several at once if need be.
type Scanner interface {
	// Need estimates the most memory that one Read takes.
	Need() int64
	// Read yields a part's batches, each valid until yield returns. It returns yield's errors as they are.
	// A vector's dictionary never changes.
	Read(part int, yield func(*column.Batch) error) error
	Close()
}

// Enclose returns the bounds of two sets of values together, which are unknown if either's are.
func Enclose(class types.Class, a, b column.Bounds) column.Bounds {
	if !a.Min.Valid || !b.Min.Valid {
		return column.Bounds{}
	}
	return a.Union(class, b)
}

// UniqueNames names the unnamed columns by position, and numbers those that repeat a name in any case.
func UniqueNames(names []string) []string {
	unique := make([]string, len(names))
	taken, repeats := make(map[string]bool, len(names)), map[string]int{}
	for i, name := range names {
		if name == "" {
			name = fmt.Sprint("column", i)
		}
		unique[i] = name
		for key := strings.ToLower(name); taken[strings.ToLower(unique[i])]; {
			repeats[key]++
			unique[i] = fmt.Sprint(name, "_", repeats[key])
		}
		taken[strings.ToLower(unique[i])] = true
	}
	return unique
}
