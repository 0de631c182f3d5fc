package spill

import (
	"hash/maphash"
	"math/rand/v2"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// hashSeed is drawn for each cut, so that no data can be made to collide, and a bucket splits when it is cut again.
type hashSeed struct {
	number, null uint64
	text         maphash.Seed
}

func newHashSeed() hashSeed {
	return hashSeed{number: rand.Uint64(), null: rand.Uint64(), text: maphash.MakeSeed()}
}

// hashRouter sends rows with equal keys to one bucket, whatever the keys' widths.
type hashRouter struct {
	seed   hashSeed
	keys   []hashKey
	fanOut int
}

type hashKey struct {
	field int
	// nullsDiffer spreads the rows with a NULL key, which meet no other.
	nullsDiffer bool
}

func (h *hashRouter) buckets() int { return h.fanOut }

func (h *hashRouter) route(run *column.Batch, tags []uint64) {
	for i := range tags {
		tags[i] = h.seed.number
	}
	for _, key := range h.keys {
		v := &run.Columns[key.field]
		h.mixIn(tags, v)
		if v.Valid == nil {
			continue
		}
		// The slot of a NULL has been mixed in as a zero.
		for i := range tags {
			if !v.IsNull(i) {
				continue
			}
			if tags[i] ^= h.seed.null; key.nullsDiffer {
				tags[i] = rand.Uint64()
			}
		}
	}
	for i, hash := range tags {
		tags[i] = hash>>32*uint64(h.fanOut)>>32<<tagShift | hash&(1<<tagShift-1)
	}
}

func (h *hashRouter) mixIn(hashes []uint64, v *column.Vector) {
	switch class := v.Type.Class(); {
	case class == types.Bytes:
		for i := range hashes {
			hashes[i] = mix(hashes[i] ^ maphash.Bytes(h.seed.text, v.Bytes(i)))
		}
	case class == types.Real:
		for i := range hashes {
			hashes[i] = mix(hashes[i] ^ types.RankOfReal(v.Real(i)))
		}
	case v.Width == 8:
		for i, n := range column.As[uint64](v.Data)[:len(hashes)] {
			hashes[i] = mix(hashes[i] ^ n)
		}
	default:
		for i := range hashes {
			n := v.Wide(i)
			if hashes[i] = mix(hashes[i] ^ n.Lo); !n.FitsInt64() {
				hashes[i] = mix(hashes[i] ^ uint64(n.Hi))
			}
		}
	}
}

// mix is a permutation in which each bit of the result depends on all of x.
func mix(x uint64) uint64 {
	const odd = 0xd6e8feb86659fd93
	x = (x ^ x>>32) * odd
	x = (x ^ x>>32) * odd
	return x ^ x>>32
}
