// Package tabular is what the file formats have in common: how they describe and read a file, their options,
// their errors and the buffers into which they decode.
package tabular

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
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

// Writer encodes batches, whose vectors may have any form, into a file.
type Writer interface {
	Write(*column.Batch) error
	// Buffered returns for how many bytes of rows the writer has room. Flush writes the rows out, and gives the room up.
	Buffered() int
	Flush() error
	// Finish writes all that is left.
	Finish() error
}

// Heading names and types the columns that a Writer takes.
type Heading struct {
	Names []string
	Types []types.Type
}

// Sink is a file that is to be written.
type Sink struct {
	// Out is handed the bytes in few, large writes.
	Out io.Writer
	Heading
	Resources
	// Account counts the writer's memory. Whoever made it closes it.
	Account *Account
}

// Encoder starts a file.
type Encoder func(Sink) (Writer, error)

// Parallel calls work for 0 to n-1 on several goroutines, and returns the error of the lowest that failed.
func Parallel(ctx context.Context, threads, n int, work func(i int) error) error {
	var next atomic.Int64
	var failed atomic.Bool
	errs := make([]error, n)
	run := func() {
		for !failed.Load() && ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			if errs[i] = Guard(func() error { return work(i) }); errs[i] != nil {
				failed.Store(true)
			}
		}
	}
	var others sync.WaitGroup
	for range min(threads, n) - 1 {
		others.Go(run)
	}
	run()
	others.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return Interrupted(ctx)
}

// Interrupted returns the statement's error if ctx has ended.
func Interrupted(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return sqlerr.Interrupted(err)
	}
	return nil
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
