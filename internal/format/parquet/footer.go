package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

// footer is a file's metadata. That of the chunks, which may be hundreds of thousands, is kept as it is stored,
// and decoded when it is needed.
type footer struct {
	// start is where the pages end.
	start  int64
	data   []byte
	schema []format.SchemaElement
	rows   int64
	groups []rowGroup
}

type rowGroup struct {
	rows   int64
	chunks []chunkEntry
}

// chunkEntry is where a chunk is described in the footer's data, and the sizes of its pages.
type chunkEntry struct {
	at               uint32
	stored, expanded int64
}

// chunk is the part of a column chunk's metadata that reading needs. Unlike the library's own structure,
// it tells a count of zero from none.
type chunk struct {
	FilePath string                `thrift:"1,optional"`
	Meta     chunkMeta             `thrift:"3,optional"`
	Crypto   thrift.Null[struct{}] `thrift:"8,optional"`
}

type chunkMeta struct {
	Type             format.Type                            `thrift:"1,required"`
	Encodings        thrift.Slice[format.Encoding]          `thrift:"2,optional"`
	Codec            format.CompressionCodec                `thrift:"4,required"`
	Values           int64                                  `thrift:"5,required"`
	UncompressedSize int64                                  `thrift:"6,required"`
	CompressedSize   int64                                  `thrift:"7,required"`
	DataOffset       int64                                  `thrift:"9,required"`
	DictionaryOffset int64                                  `thrift:"11,optional"`
	Statistics       statistics                             `thrift:"12,optional"`
	PageEncodings    thrift.Slice[format.PageEncodingStats] `thrift:"13,optional"`
}

type statistics struct {
	// SignedMax and SignedMin are from before the format knew of any order but the signed one.
	SignedMax []byte             `thrift:"1,optional"`
	SignedMin []byte             `thrift:"2,optional"`
	Nulls     thrift.Null[int64] `thrift:"3,optional"`
	Distinct  int64              `thrift:"4,optional"`
	Max       []byte             `thrift:"5,optional"`
	Min       []byte             `thrift:"6,optional"`
}

func readFooter(r io.ReaderAt, size int64, account *tabular.Account) (*footer, error) {
	var tail [8]byte
	if err := tabular.ReadAt(r, tail[:], size-8); err != nil && !errors.Is(err, tabular.ErrTruncated) {
		return nil, err
	}
	if string(tail[4:]) == "PARE" {
		return nil, errEncrypted
	}
	f := &footer{start: size - 8 - int64(binary.LittleEndian.Uint32(tail[:]))}
	if string(tail[4:]) != Magic || f.start < int64(len(Magic)) {
		return nil, errors.New("no Parquet footer: the file is truncated, or is not Parquet")
	}
	f.data = tabular.Sized[byte](account, nil, int(size-8-f.start))
	if err := tabular.ReadAt(r, f.data, f.start); err != nil {
		return nil, err
	}
	return f, damagedFooter(f.parse(account))
}

func damagedFooter(err error) error {
	if err != nil {
		return fmt.Errorf("damaged Parquet footer: %w", err)
	}
	return nil
}

func (f *footer) parse(account *tabular.Account) error {
	const schemaField, rowsField, groupsField = 2, 3, 4
	const columnBytes = 512 // The nodes and fields that come of an element of the schema.
	w, found := thriftWalk{rest: f.data}, 0
	w.fields(func(id int64, t thrift.Type) {
		switch {
		case id == schemaField && t == thrift.LIST:
			w.structs(func() {
				var element format.SchemaElement
				size, err := unmarshal(w.rest, &element)
				w.fail(err)
				w.take(uint64(size))
				account.Take(columnBytes)
				f.schema = append(f.schema, element)
			})
		case id == rowsField && t == thrift.I64:
			f.rows = w.zigzag()
		case id == groupsField && t == thrift.LIST:
			w.structs(func() { f.groups = append(tabular.Grow(account, f.groups, 1), f.parseGroup(&w, account)) })
		default:
			w.value(t, 0)
			return
		}
		found |= 1 << id
	})
	if found != 1<<schemaField|1<<rowsField|1<<groupsField {
		w.fail(errBadThrift)
	}
	return w.err
}

func (f *footer) parseGroup(w *thriftWalk, account *tabular.Account) (g rowGroup) {
	const chunksField, rowsField = 1, 3
	g.rows = -1
	w.fields(func(id int64, t thrift.Type) {
		switch {
		case id == chunksField && t == thrift.LIST:
			w.structs(func() {
				g.chunks = append(tabular.Grow(account, g.chunks, 1), chunkEntry{at: uint32(len(f.data) - len(w.rest))})
				w.value(thrift.STRUCT, 0)
			})
		case id == rowsField && t == thrift.I64:
			g.rows = w.zigzag()
		default:
			w.value(t, 0)
		}
	})
	return g
}

func (f *footer) decode(entry chunkEntry) (*chunk, error) {
	c := new(chunk)
	_, err := unmarshal(f.data[entry.at:], c)
	return c, damagedFooter(err)
}

// chunk returns the metadata of a leaf in a group.
func (f *footer) chunk(group *rowGroup, leaf int) *chunk {
	c, _ := f.decode(group.chunks[leaf]) // It was decoded when the file was opened.
	return c
}
