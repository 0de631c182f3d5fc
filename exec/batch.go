package exec

import (
	"math"
	"slices"
	"sync"
	"unsafe"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/libcode"
)

// batch is result rows on the Go heap, so that nothing a user sees points into mapped memory.
type batch struct {
	column.Batch
	// bitmaps keeps the room for validity while a vector has no NULLs.
	bitmaps [][]byte
	bytes   int
}

var batches = sync.Pool{New: func() any { return &batch{} }}

// batchBytes bounds the strings of a batch with several rows.
const batchBytes = 4 << 20

func (b *batch) recycle() {
	if b != nil && b.bytes <= 2*batchBytes {
		batches.Put(b)
	}
}

// rowRun is rows that lie side by side in linear memory.
type rowRun struct {
	memory     memory
	at, stride address
	count      int
}

func (r rowRun) field(row, offset int) address { return r.at + address(row)*r.stride + address(offset) }

func (r rowRun) isNull(row int, field *libcode.Field) bool {
	return field.Nullable && r.memory[r.field(row, field.NullOffset)] != 0
}

// within cuts the run where its strings pass batchBytes.
func (r rowRun) within(fields []libcode.Field) rowRun {
	size := 0
	for i := range fields {
		if fields[i].Repr != libcode.Text {
			continue
		}
		for row := range r.count {
			size += int(r.memory.u32(r.field(row, fields[i].Offset+4)))
		}
	}
	if size > batchBytes && r.count > 1 {
		r.count = max(min(r.count/2, r.count*batchBytes/size), 1)
		return r.within(fields)
	}
	return r
}

func resized[T any](slice []T, n int) []T { return slices.Grow(slice[:0], n)[:n] }

func newBatch(rows rowRun, spec *compile.Output) *batch {
	b, _ := batches.Get().(*batch)
	b.Rows, b.bytes = rows.count, 0
	b.Columns, b.bitmaps = resized(b.Columns, len(spec.Fields)), resized(b.bitmaps, len(spec.Fields))
	for i := range spec.Fields {
		v, field := &b.Columns[i], &spec.Fields[i]
		v.Type, v.Len, v.Valid = spec.Types[i], rows.count, nil
		if field.Repr == libcode.Text {
			rows.copyText(v, field)
		} else {
			rows.copyFixed(v, field)
		}
		if field.Nullable {
			rows.copyNulls(v, field, &b.bitmaps[i])
		}
		b.bytes += len(v.Data) + 4*len(v.Offsets)
	}
	return b
}

func (r rowRun) copyText(v *column.Vector, field *libcode.Field) {
	v.Width, v.Data, v.Offsets = 0, v.Data[:0], append(v.Offsets[:0], 0)
	for row := range r.count {
		if at := r.field(row, field.Offset); !r.isNull(row, field) {
			v.Data = append(v.Data, r.memory.bytes(r.memory.u32(at), r.memory.u32(at+4))...)
		}
		v.Offsets = append(v.Offsets, int32(len(v.Data)))
	}
}

func (r rowRun) copyFixed(v *column.Vector, field *libcode.Field) {
	v.Width, v.Offsets = min(field.Width, v.Type.Width()), v.Offsets[:0]
	v.Data = resized(v.Data, r.count*v.Width)
	switch {
	case v.Type.Kind == types.Float:
		for row, floats := 0, column.As[float32](v.Data); row < r.count; row++ {
			floats[row] = float32(math.Float64frombits(r.memory.u64(r.field(row, field.Offset))))
		}
	case v.Width == 1:
		transpose[[1]byte](v.Data, r, field.Offset)
	case v.Width == 2:
		transpose[[2]byte](v.Data, r, field.Offset)
	case v.Width == 4:
		transpose[[4]byte](v.Data, r, field.Offset)
	case v.Width == 8:
		transpose[[8]byte](v.Data, r, field.Offset)
	default:
		transpose[[16]byte](v.Data, r, field.Offset)
	}
}

func transpose[T [1]byte | [2]byte | [4]byte | [8]byte | [16]byte](data []byte, r rowRun, offset int) {
	values, at := unsafe.Slice((*T)(unsafe.Pointer(&data[0])), r.count), r.field(0, offset)
	for row := range values {
		values[row] = *(*T)(unsafe.Pointer(&r.memory[at]))
		at += r.stride
	}
}

func (r rowRun) copyNulls(v *column.Vector, field *libcode.Field, bitmap *[]byte) {
	for row := range r.count {
		if !r.isNull(row, field) {
			continue
		}
		if v.Valid == nil {
			*bitmap = resized(*bitmap, column.BitmapSize(r.count))
			v.Valid = *bitmap
			for i := range v.Valid {
				v.Valid[i] = 0xff
			}
		}
		v.Valid[row/8] &^= 1 << (row % 8)
		clear(v.Data[row*v.Width : (row+1)*v.Width])
	}
}

// collected reads a result that is complete.
type collected struct {
	batches []*batch
	next    int
	room    [1]*batch
}

// Next implements column.Reader.
func (c *collected) Next() (*column.Batch, error) {
	if c.next == len(c.batches) {
		return nil, nil
	}
	c.next++
	return &c.batches[c.next-1].Batch, nil
}

// Close implements column.Reader.
func (c *collected) Close() {
	for _, b := range c.batches {
		b.recycle()
	}
	*c = collected{}
}
