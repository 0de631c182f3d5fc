// Package wire encodes the catalog and the log. One function describes a structure for both directions, so that
// they cannot drift apart: each call writes its operand, or reads into it.
package wire

import (
	"encoding/binary"
	"errors"
	"hash/crc32"

	"github.com/wasmsql/wasmsql/internal/types"
)

// ErrMalformed is the failure of a Codec that reads.
var ErrMalformed = errors.New("its content is malformed")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum continues a CRC-32C.
func Checksum(sum uint32, data []byte) uint32 { return crc32.Update(sum, castagnoli, data) }

// Codec writes or reads. After a failure it reads zeros.
type Codec struct {
	// Data is what was written, or what is left to read.
	Data            []byte
	reading, failed bool
}

// NewReader returns a codec that reads. The zero Codec writes.
func NewReader(data []byte) *Codec { return &Codec{Data: data, reading: true} }

// Reading tells the direction.
func (c *Codec) Reading() bool { return c.reading }

// Require makes reading fail unless a condition holds, and reports whether all is well so far.
func (c *Codec) Require(condition bool) bool {
	if c.reading && !condition {
		c.Data, c.failed = nil, true
	}
	return !c.failed
}

// Err returns ErrMalformed after a failure.
func (c *Codec) Err() error {
	if c.failed {
		return ErrMalformed
	}
	return nil
}

type integer interface {
	~int | ~int64 | ~uint8 | ~uint32 | ~uint64
}

// Bits codes any integer, as a varint of its bits.
func Bits[T integer](c *Codec, n *T) {
	if !c.reading {
		c.Data = binary.AppendUvarint(c.Data, uint64(*n))
		return
	}
	bits, size := binary.Uvarint(c.Data)
	if *n = 0; c.Require(size > 0 && uint64(T(bits)) == bits) {
		*n, c.Data = T(bits), c.Data[size:]
	}
}

// Count codes an integer from 0 to 2^56, with which sums do not overflow.
func Count[T integer](c *Codec, n *T) {
	if Bits(c, n); !c.Require(uint64(*n) <= 1<<56) {
		*n = 0
	}
}

// Bool codes a flag.
func (c *Codec) Bool(b *bool) {
	var n uint8
	if *b {
		n = 1
	}
	if Bits(c, &n); c.reading {
		*b = n != 0
	}
}

// Present codes whether something follows, and returns that.
func (c *Codec) Present(present bool) bool {
	c.Bool(&present)
	return present
}

// length codes the number of elements that follow, each of which takes a byte at least.
func (c *Codec) length(n int) int {
	if Count(c, &n); !c.Require(n <= len(c.Data)) {
		return 0
	}
	return n
}

// String codes a string.
func (c *Codec) String(s *string) {
	if n := c.length(len(*s)); c.reading {
		*s, c.Data = string(c.Data[:n]), c.Data[n:]
	} else {
		c.Data = append(c.Data, *s...)
	}
}

// Wide codes a 128-bit integer.
func (c *Codec) Wide(n *types.Int128) {
	low, high := n.Int64()<<1^n.Int64()>>63, n.Hi^n.Int64()>>63
	Bits(c, &low)
	if Bits(c, &high); c.reading {
		low = int64(uint64(low)>>1) ^ -(low & 1)
		*n = types.Int128{Lo: uint64(low), Hi: high ^ low>>63}
	}
}

// Value codes a value of any class.
func (c *Codec) Value(v *types.Value) {
	if c.Bool(&v.Valid); v.Valid {
		c.Wide(&v.Exact)
		c.String(&v.Str)
	}
}

// Slice codes a length and that many elements.
func Slice[T any](c *Codec, s *[]T, element func(*Codec, *T)) {
	n := c.length(len(*s))
	for i := 0; i < n && !c.failed; i++ {
		if c.reading {
			*s = append(*s, *new(T))
		}
		element(c, &(*s)[i])
	}
}

// Object returns what a pointer points to, after making it point to a new object if c reads.
func Object[T any](c *Codec, p **T) *T {
	if c.reading {
		*p = new(T)
	}
	return *p
}
