// Package btree is an ordered map whose copies share their nodes.
//
// A Tree is copied by assignment. Each change names its Owner, and copies the nodes that another owner made, so a
// writer freezes all that it has built by taking a new Owner.
package btree

import (
	"cmp"
	"strings"
	"sync/atomic"
)

// Owner tells which nodes a writer may change in place.
type Owner uint64

var owners atomic.Uint64

// NewOwner returns an owner of no node.
func NewOwner() Owner { return Owner(owners.Add(1)) }

// Key orders by its fields in turn. Most keys differ in Head, which makes comparing them cheap.
type Key struct {
	Head uint64
	Rest string
	ID   int64
}

// Compare returns -1, 0 or 1 as k is below, at or above other.
func (k Key) Compare(other Key) int {
	switch {
	case k.Head < other.Head:
		return -1
	case k.Head > other.Head:
		return 1
	case k.Rest != other.Rest:
		return strings.Compare(k.Rest, other.Rest)
	default:
		return cmp.Compare(k.ID, other.ID)
	}
}

// Tree maps keys to values. The zero Tree is empty.
type Tree[V any] struct {
	root *node[V]
	len  int
}

// Len returns the number of keys.
func (t *Tree[V]) Len() int { return t.len }

// Get returns the value of a key.
func (t *Tree[V]) Get(k Key) (value V, ok bool) {
	n := t.root
	if n == nil {
		return value, false
	}
	for n.kids != nil {
		n = n.kids[n.child(k)]
	}
	if i, found := n.search(k); found {
		return n.values[i], true
	}
	return value, false
}

// Set gives a key a value, and reports whether it had one.
func (t *Tree[V]) Set(owner Owner, k Key, value V) (replaced bool) {
	if t.root == nil {
		t.root = &node[V]{owner: owner}
	}
	t.root = t.root.own(owner)
	right, replaced := t.root.set(k, value, true)
	if right != nil {
		left := t.root
		t.root = &node[V]{owner: owner, kids: new([fanout]*node[V])}
		t.root.insert(0, Key{}, value, left)
		t.root.insert(1, right.key(0), value, right)
	}
	if !replaced {
		t.len++
	}
	return replaced
}

// Delete removes a key, if it is there. Nodes go only when they are empty, which suits trees that are short-lived.
func (t *Tree[V]) Delete(owner Owner, k Key) {
	if t.root == nil {
		return
	}
	t.root = t.root.own(owner)
	if t.root.delete(k) {
		t.len--
	}
	for t.root.kids != nil && t.root.len == 1 {
		t.root = t.root.kids[0]
	}
	if t.len == 0 {
		t.root = nil
	}
}

// All yields the entries in order.
func (t *Tree[V]) All(yield func(Key, V) bool) {
	var c Cursor[V]
	for c.Seek(t, Key{}); c.Valid() && yield(c.Key(), c.Value()); {
		c.Next()
	}
}
