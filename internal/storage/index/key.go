package index

import (
	"encoding/binary"
	"math/bits"
	"strings"
	"unsafe"

	"github.com/wasmsql/wasmsql/internal/storage/btree"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Each value of a key starts with a tag. An integer's tag is zeroTag plus or minus the number of its bytes.
const (
	nullTag  = 0x01
	valueTag = 0x02
	zeroTag  = 0x80
	// pastTag is above every tag, so a key followed by it is above all keys that start with that key.
	pastTag = 0xff
)

// AppendValue adds a value to a key. Keys compare by byte as their values do by types.Compare, and no key of an index
// is the start of another.
func AppendValue(key []byte, class types.Class, v types.Value) []byte {
	switch {
	case !v.Valid:
		return append(key, nullTag)
	case class == types.Exact:
		return appendInteger(key, v.Exact)
	case class == types.Real:
		return binary.BigEndian.AppendUint64(append(key, valueTag), types.RankOfReal(v.Real()))
	}
	key = append(key, valueTag)
	for rest, more := v.Str, true; more; {
		var before string
		before, rest, more = strings.Cut(rest, "\x00")
		if key = append(key, before...); more {
			key = append(key, 0, 0xff)
		}
	}
	return append(key, 0, 1)
}

func appendInteger(key []byte, n types.Int128) []byte {
	sign := n.Hi >> 63
	size := (bits.Len64(n.Lo^uint64(sign)) + 7) / 8
	if n.Hi != sign {
		size = 16
	}
	if sign == 0 {
		key = append(key, byte(zeroTag+size))
	} else {
		key = append(key, byte(zeroTag-1-size))
	}
	if size == 16 {
		key, size = binary.BigEndian.AppendUint64(key, uint64(n.Hi)), 8
	}
	return binary.BigEndian.AppendUint64(key, n.Lo<<(64-8*size))[:len(key)+size]
}

// AppendPast turns a key, or its start, into a bound above all keys that start with it.
func AppendPast(key []byte) []byte { return append(key, pastTag) }

// AppendNotNull turns the start of a key into a bound below all keys whose next value is not NULL.
func AppendNotNull(key []byte) []byte { return append(key, valueTag) }

// split returns the entry of a key, whose Rest is a view of it.
func split(key []byte, id int64) btree.Key {
	if len(key) >= 8 {
		return btree.Key{Head: binary.BigEndian.Uint64(key), Rest: view(key[8:]), ID: id}
	}
	var head uint64
	for i, b := range key {
		head |= uint64(b) << (56 - 8*i)
	}
	return btree.Key{Head: head, ID: id}
}

func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
