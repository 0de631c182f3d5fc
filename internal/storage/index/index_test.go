package index

import (
	"bytes"
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/btree"
	"github.com/wasmsql/wasmsql/internal/types"
)

func TestKeysOrderAsValuesDo(t *testing.T) {
	values := map[types.Class][]types.Value{types.Exact: {{}}, types.Real: {{}}, types.Bytes: {{}}}
	for n, ok := types.Wide(1), true; ok; n, ok = n.Mul(types.Wide(2)) {
		for _, near := range []types.Int128{n, n.Neg(), n.Sub(types.Wide(1)), n.Neg().Sub(types.Wide(1))} {
			values[types.Exact] = append(values[types.Exact], types.WideValue(near))
		}
	}
	for _, f := range []float64{0, math.Copysign(0, -1), math.NaN(), -math.NaN(), math.Inf(1), math.Inf(-1), 1, -1, 5e-324, -5e-324} {
		values[types.Real] = append(values[types.Real], types.RealValue(f))
	}
	for _, s := range []string{"", "\x00", "\x00\x00", "\x00\x01", "\x00\xff", "\x01", "a", "a\x00", "ab", "\xff", "\xff\xff"} {
		values[types.Bytes] = append(values[types.Bytes], types.StringValue(s))
	}
	for class, all := range values {
		for _, a := range all {
			for _, b := range all {
				keyA, keyB, want := AppendValue(nil, class, a), AppendValue(nil, class, b), types.Compare(class, a, b)
				if split(keyA, 0).Compare(split(keyB, 0)) != want || want != 0 && bytes.HasPrefix(keyA, keyB) {
					t.Fatalf("%v and %v have the keys %x and %x", a, b, keyA, keyB)
				}
			}
		}
	}
}

type entry struct{ value, id int64 }

func (e entry) key() []byte {
	return AppendValue(AppendValue(nil, types.Bytes, types.StringValue("long")), types.Exact, types.IntValue(e.value))
}

func verify(t *testing.T, x *Index, entries []entry) {
	t.Helper()
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.value, b.value), cmp.Compare(a.id, b.id)) })
	for _, bounds := range [][2]int64{{-1, 1 << 20}, {10_000, 30_000}, {777, 778}} {
		var want []int64
		for _, e := range entries {
			if e.value >= bounds[0] && e.value < bounds[1] {
				want = append(want, e.id)
			}
		}
		for _, reverse := range []bool{false, true} {
			var c Cursor
			var got []int64
			c.Seek(x, entry{value: bounds[0]}.key(), entry{value: bounds[1]}.key(), reverse)
			for id, ok := c.Next(); ok; id, ok = c.Next() {
				got = append(got, id)
			}
			if !slices.Equal(got, want) {
				t.Fatalf("range %v, reverse %v: got %d entries, want %d in order", bounds, reverse, len(got), len(want))
			}
			slices.Reverse(want)
		}
	}
}

func TestManyBlocks(t *testing.T) {
	store := blob.NewStore(nil, "", nil)
	defer store.Close()
	random, out, owner := rand.New(rand.NewPCG(1, 0)), store.NewWriter(false), btree.NewOwner()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	var x Index
	var entries []entry
	builder := NewBuilder(out, 1<<20)
	for id := range int64(100_000) {
		entries = append(entries, entry{random.Int64N(50_000), id})
		check(builder.Add(entries[id].key(), id))
	}
	check(builder.Finish(t.Context(), &x, nil))
	verify(t, &x, entries)

	// Use it as a queue, which touches its two ends only.
	before := x.blocks
	for id := int64(100_000); !x.Due(); id++ {
		var c Cursor
		c.Seek(&x, entry{value: -1}.key(), entry{value: 1 << 20}.key(), false)
		if first, _ := c.Next(); first != entries[0].id {
			t.Fatalf("the queue starts with row %d, want %d", first, entries[0].id)
		}
		x.Remove(owner, entries[0].key(), entries[0].id)
		entries = append(entries[1:], entry{id, id})
		x.Insert(owner, entry{id, id}.key(), id)
	}
	if verify(t, &x, entries); x.removals > 1000 {
		t.Errorf("a seek steps over %d removed entries before a fold is due", x.removals)
	}
	check(x.Fold(t.Context(), out))
	if verify(t, &x, entries); len(before) < 5 || !slices.Equal(x.blocks[1:len(before)-1], before[1:len(before)-1]) {
		t.Error("blocks without changes were written again")
	}

	// Removals that lie apart are in nobody's way.
	for i := 0; i < len(entries); i += 10 {
		if x.Remove(owner, entries[i].key(), entries[i].id); x.Due() {
			t.Fatalf("a fold is due after %d scattered removals", x.removals)
		}
	}
}

func TestGuessesNarrowTheSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for range 300 {
		var e entries
		shift := random.IntN(64)
		for range 1 + random.IntN(200) {
			e.heads = append(e.heads, random.Uint64()>>shift>>random.IntN(3))
		}
		slices.Sort(e.heads)
		e.ids = make([]int64, len(e.heads))
		for _, near := range e.heads {
			for _, head := range []uint64{near - 1, near, near + 1} {
				if want, _ := slices.BinarySearch(e.heads, head); e.search(btree.Key{Head: head}) != want {
					t.Fatalf("%d among %v: got position %d, want %d", head, e.heads, e.search(btree.Key{Head: head}), want)
				}
			}
		}
	}
}
