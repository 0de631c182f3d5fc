package btree

import "math/bits"

const fanout = 32

// node is a leaf, or has kids. Kid i holds the keys from key i on, and kid 0 also all lower ones.
type node[V any] struct {
	owner Owner
	len   int
	kids  *[fanout]*node[V]
	// rests is nil while all are empty, which leaves the collector little to trace.
	rests  *[fanout]string
	heads  [fanout]uint64
	ids    [fanout]int64
	values [fanout]V
}

func (n *node[V]) key(i int) Key {
	k := Key{Head: n.heads[i], ID: n.ids[i]}
	if n.rests != nil {
		k.Rest = n.rests[i]
	}
	return k
}

// SearchHeads returns how many of the ascending heads are below head. It has no branch that could be mispredicted.
func SearchHeads(heads []uint64, head uint64) int {
	if len(heads) == 0 {
		return 0
	}
	base := 0
	for n := len(heads); n > 1; n -= n / 2 {
		_, below := bits.Sub64(heads[base+n/2-1], head, 0)
		base += n / 2 & -int(below)
	}
	_, below := bits.Sub64(heads[base], head, 0)
	return base + int(below)
}

// searchFrom returns the position of the first key in n[from:] that is not below k, and whether it is k.
func (n *node[V]) searchFrom(from int, k Key) (int, bool) {
	if n.len > from && k.Head > n.heads[n.len-1] {
		return n.len, false // Keys mostly come in ascending order.
	}
	i := from + SearchHeads(n.heads[from:n.len], k.Head)
	for end := n.len; i < end && n.heads[i] == k.Head; {
		probe := i
		if n.heads[(i+end)/2] == k.Head {
			probe = (i + end) / 2
		}
		switch n.key(probe).Compare(k) {
		case 0:
			return probe, true
		case -1:
			i = probe + 1
		default:
			end = probe
		}
	}
	return i, false
}

func (n *node[V]) search(k Key) (int, bool) { return n.searchFrom(0, k) }

// child returns the position of the kid whose range has k.
func (n *node[V]) child(k Key) int {
	i, found := n.searchFrom(1, k)
	if found {
		return i
	}
	return i - 1
}

func (n *node[V]) own(owner Owner) *node[V] {
	if n.owner == owner {
		return n
	}
	clone := *n
	clone.owner = owner
	if n.kids != nil {
		clone.kids = new(*n.kids)
	}
	if n.rests != nil {
		clone.rests = new(*n.rests)
	}
	return &clone
}

func (n *node[V]) ownKid(i int) *node[V] {
	if n.kids[i].owner != n.owner {
		n.kids[i] = n.kids[i].own(n.owner)
	}
	return n.kids[i]
}

// set returns n's new right neighbour if n was split. Last tells that n has no right neighbour.
func (n *node[V]) set(k Key, value V, last bool) (right *node[V], replaced bool) {
	var i int
	var kid *node[V]
	if n.kids == nil {
		if i, replaced = n.search(k); replaced {
			n.values[i] = value
			return nil, true
		}
	} else {
		i = n.child(k) + 1
		if kid, replaced = n.ownKid(i-1).set(k, value, last && i == n.len); kid == nil {
			return nil, replaced
		}
		k = kid.key(0)
	}
	if n.len < fanout {
		n.insert(i, k, value, kid)
		return nil, false
	}
	keep := fanout / 2
	if last && i == fanout {
		keep = fanout // Ascending keys leave full nodes behind.
	}
	if right = n.split(keep); i < keep {
		n.insert(i, k, value, kid)
	} else {
		right.insert(i-keep, k, value, kid)
	}
	return right, false
}

func (n *node[V]) split(keep int) *node[V] {
	right := &node[V]{owner: n.owner, len: n.len - keep}
	copy(right.heads[:], n.heads[keep:])
	copy(right.ids[:], n.ids[keep:])
	move(right.values[:], n.values[keep:])
	if n.rests != nil {
		right.rests = new([fanout]string)
		move(right.rests[:], n.rests[keep:])
	}
	if n.kids != nil {
		right.kids = new([fanout]*node[V])
		move(right.kids[:], n.kids[keep:])
	}
	n.len = keep
	return right
}

func (n *node[V]) insert(i int, k Key, value V, kid *node[V]) {
	n.len++
	shiftIn(n.heads[i:n.len], k.Head)
	shiftIn(n.ids[i:n.len], k.ID)
	if k.Rest != "" && n.rests == nil {
		n.rests = new([fanout]string)
	}
	if n.rests != nil {
		shiftIn(n.rests[i:n.len], k.Rest)
	}
	if n.kids != nil {
		shiftIn(n.kids[i:n.len], kid)
	} else {
		shiftIn(n.values[i:n.len], value)
	}
}

func (n *node[V]) delete(k Key) (found bool) {
	if n.kids == nil {
		i, found := n.search(k)
		if found {
			n.remove(i)
		}
		return found
	}
	i := n.child(k)
	if found = n.ownKid(i).delete(k); n.kids[i].len == 0 {
		n.remove(i)
	}
	return found
}

func (n *node[V]) remove(i int) {
	shiftOut(n.heads[i:n.len])
	shiftOut(n.ids[i:n.len])
	shiftOut(n.values[i:n.len])
	if n.rests != nil {
		shiftOut(n.rests[i:n.len])
	}
	if n.kids != nil {
		shiftOut(n.kids[i:n.len])
	}
	n.len--
}

func move[T any](dst, src []T) {
	copy(dst, src)
	clear(src)
}

func shiftIn[T any](s []T, first T) {
	if len(s) > 1 {
		copy(s[1:], s)
	}
	s[0] = first
}

func shiftOut[T any](s []T) { clear(s[copy(s, s[1:]):]) }
