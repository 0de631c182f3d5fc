package segment

import (
	"math"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

const sketchBits = 11

// sketch is a HyperLogLog: it estimates the number of distinct values to within about 2%.
type sketch [1 << sketchBits]uint8

func (s *sketch) add(hash uint64) {
	register := &s[hash>>(64-sketchBits)]
	if rank := uint8(bits.LeadingZeros64(hash<<sketchBits|1) + 1); rank > *register {
		*register = rank
	}
}

// scramble spreads the bits of a number over a hash. Sketches are stored, so it must stay as it is.
func scramble(n uint64) uint64 {
	n = (n ^ n>>32 + 0x2545f4914f6cdd1d) * 0x9e3779b97f4a7c15
	return (n ^ n>>29) * 0xbf58476d1ce4e5b9
}

// addVector adds the values that are not NULL.
func (s *sketch) addVector(v *column.Vector) {
	switch {
	case v.Type.Class() == types.Bytes:
		for i := range v.Len {
			if !v.IsNull(i) {
				s.add(xxh3.Hash(v.Bytes(i)))
			}
		}
	case v.Width == 1:
		addNumbers[int8](s, v)
	case v.Width == 2:
		addNumbers[int16](s, v)
	case v.Width == 4:
		addNumbers[int32](s, v)
	case v.Width == 8:
		addNumbers[int64](s, v)
	default:
		for i, n := range column.As[types.Int128](v.Data)[:v.Len] {
			if !v.IsNull(i) {
				s.add(scramble(n.Lo + uint64(n.Hi-n.Int64()>>63)*0x9e3779b97f4a7c15))
			}
		}
	}
}

func addNumbers[T signed](s *sketch, v *column.Vector) {
	valid := v.Valid
	for i, n := range column.As[T](v.Data)[:v.Len] {
		if valid == nil || column.Bit(valid, i) {
			s.add(scramble(uint64(n)))
		}
	}
}

func (s *sketch) estimate() int64 {
	const m = float64(len(s))
	var ranks [256]int
	for _, rank := range s {
		ranks[rank]++
	}
	sum := 0.0
	for rank, count := range ranks[:66] {
		if count > 0 {
			sum += math.Ldexp(float64(count), -rank)
		}
	}
	estimate := 0.7213 / (1 + 1.079/m) * m * m / sum
	if estimate < 2.5*m && ranks[0] > 0 {
		estimate = m * math.Log(m/float64(ranks[0]))
	}
	return int64(math.Round(min(estimate, 1<<56)))
}

// CountDistinct estimates the number of a vector's distinct values, without NULL.
func CountDistinct(v *column.Vector) int64 {
	var s sketch
	s.addVector(v)
	return s.estimate()
}
