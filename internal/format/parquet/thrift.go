package parquet

import (
	"encoding/binary"
	"errors"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

var (
	compact      thrift.CompactProtocol
	errBadThrift = errors.New("malformed metadata")
)

// unmarshal decodes the structure at the start of data, and returns its length. The result points into data.
func unmarshal[T chunk | format.SchemaElement | format.PageHeader](data []byte, into *T) (int, error) {
	// The library allocates whatever a list claims and recurses without limit, so it sees only checked input.
	const mostElements = 1 << 16
	walk := thriftWalk{rest: data}
	if walk.value(thrift.STRUCT, 0); walk.elements > mostElements {
		walk.fail(errBadThrift)
	}
	if walk.err != nil {
		return 0, walk.err
	}
	size := len(data) - len(walk.rest)
	return size, thrift.NewDecoder(compact.NewReaderFromBytes(data[:size])).Decode(into)
}

// thriftWalk steps over values in Thrift's compact protocol.
type thriftWalk struct {
	rest []byte
	// elements counts those of all lists.
	elements int
	err      error
}

func (w *thriftWalk) take(n uint64) byte {
	if n > uint64(len(w.rest)) {
		w.fail(tabular.ErrTruncated)
	}
	if n == 0 || w.err != nil {
		return 0
	}
	first := w.rest[0]
	w.rest = w.rest[n:]
	return first
}

func (w *thriftWalk) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *thriftWalk) varint() uint64 {
	value, size := binary.Uvarint(w.rest)
	if size <= 0 {
		w.fail(tabular.ErrTruncated)
		return 0
	}
	w.rest = w.rest[size:]
	return value
}

func (w *thriftWalk) zigzag() int64 {
	u := w.varint()
	return int64(u>>1) ^ -int64(u&1)
}

func (w *thriftWalk) value(t thrift.Type, depth int) {
	const maxDepth = 32
	switch {
	case depth > maxDepth:
		w.fail(errBadThrift)
	case t == thrift.TRUE || t == thrift.FALSE || t == thrift.I8:
		w.take(1)
	case t == thrift.I16 || t == thrift.I32 || t == thrift.I64:
		w.varint()
	case t == thrift.DOUBLE:
		w.take(8)
	case t == thrift.BINARY:
		w.take(w.varint())
	case t == thrift.LIST || t == thrift.SET:
		w.list(func(t thrift.Type) { w.value(t, depth+1) })
	case t == thrift.STRUCT:
		w.fields(func(_ int64, t thrift.Type) { w.value(t, depth+1) })
	default:
		w.fail(errBadThrift)
	}
}

// list has element step over each element of a list.
func (w *thriftWalk) list(element func(thrift.Type)) {
	head := w.take(1)
	n := uint64(head >> 4)
	if n == 15 {
		n = w.varint()
	}
	for ; n > 0 && w.err == nil; n-- {
		w.elements++
		element(thrift.Type(head & 15))
	}
}

// structs is list for elements that must be structures.
func (w *thriftWalk) structs(element func()) {
	w.list(func(t thrift.Type) {
		if t != thrift.STRUCT {
			w.fail(errBadThrift)
			return
		}
		element()
	})
}

// fields has field step over each field of a structure, except for booleans, which take no bytes.
func (w *thriftWalk) fields(field func(id int64, t thrift.Type)) {
	for id, head := int64(0), w.take(1); head != 0; head = w.take(1) {
		if id += int64(head >> 4); head>>4 == 0 {
			id = w.zigzag()
		}
		if t := thrift.Type(head & 15); t != thrift.TRUE && t != thrift.FALSE {
			field(id, t)
		}
	}
}
