package btree

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomKey(random *rand.Rand) Key {
	return Key{Head: random.Uint64N(300) << 55, Rest: []string{"", "a", "b"}[random.IntN(3)], ID: random.Int64N(5)}
}

func verify(t *testing.T, random *rand.Rand, tree *Tree[int], want map[Key]int) {
	keys := slices.SortedFunc(maps.Keys(want), Key.Compare)
	var got []Key
	for k, value := range tree.All {
		if got = append(got, k); value != want[k] {
			t.Fatalf("%v has the value %d, want %d", k, value, want[k])
		}
	}
	if !slices.Equal(got, keys) || tree.Len() != len(keys) {
		t.Fatalf("the tree counts %d keys and yields %d, want %d in order", tree.Len(), len(got), len(keys))
	}
	for range 100 {
		k := randomKey(random)
		i, present := slices.BinarySearchFunc(keys, k, Key.Compare)
		var from, below Cursor[int]
		from.Seek(tree, k)
		below.SeekBelow(tree, k)
		if _, ok := tree.Get(k); ok != present || from.Valid() != (i < len(keys)) || below.Valid() != (i > 0) ||
			from.Valid() && from.Key() != keys[i] || below.Valid() && below.Key() != keys[i-1] {
			t.Fatalf("the search for %v went astray", k)
		}
	}
}

func TestCopiesStayAsTheyWere(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	var tree Tree[int]
	want := map[Key]int{}
	for round := range 24 {
		frozen, wantFrozen, owner := tree, maps.Clone(want), NewOwner()
		for i := range 2500 {
			k := randomKey(random)
			if _, present := want[k]; round%12 >= 3 {
				tree.Delete(owner, k)
				delete(want, k)
			} else if want[k] = i; tree.Set(owner, k, i) != present {
				t.Fatalf("Set is wrong about whether %v was there", k)
			}
		}
		verify(t, random, &tree, want)
		verify(t, random, &frozen, wantFrozen)
	}
}
