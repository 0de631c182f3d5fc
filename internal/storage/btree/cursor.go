package btree

// maxDepth is out of reach: each level takes sixteen times the insertions of the one before.
const maxDepth = 12

// Cursor is a position in a tree. It ends when the tree is changed by the owner of its nodes.
type Cursor[V any] struct {
	// depth is 0 past either end.
	depth int
	nodes [maxDepth]*node[V]
	at    [maxDepth]int8
}

// Seek moves to the first key that is not below k.
func (c *Cursor[V]) Seek(t *Tree[V], k Key) {
	if c.descend(t, k) {
		c.at[c.depth-1]--
		c.Next()
	}
}

// SeekBelow moves to the last key that is below k.
func (c *Cursor[V]) SeekBelow(t *Tree[V], k Key) {
	if c.descend(t, k) {
		c.Prev()
	}
}

func (c *Cursor[V]) descend(t *Tree[V], k Key) bool {
	c.depth = 0
	n := t.root
	if n == nil {
		return false
	}
	for n.kids != nil {
		i := n.child(k)
		c.push(n, i)
		n = n.kids[i]
	}
	i, _ := n.search(k)
	c.push(n, i)
	return true
}

func (c *Cursor[V]) push(n *node[V], i int) {
	c.nodes[c.depth], c.at[c.depth] = n, int8(i)
	c.depth++
}

// Valid reports whether the cursor is at a key.
func (c *Cursor[V]) Valid() bool { return c.depth > 0 }

// Key returns the key at the cursor.
func (c *Cursor[V]) Key() Key { return c.nodes[c.depth-1].key(int(c.at[c.depth-1])) }

// Value returns the value at the cursor.
func (c *Cursor[V]) Value() V { return c.nodes[c.depth-1].values[c.at[c.depth-1]] }

// Next moves to the following key.
func (c *Cursor[V]) Next() { c.step(1) }

// Prev moves to the preceding key.
func (c *Cursor[V]) Prev() { c.step(-1) }

func (c *Cursor[V]) step(by int8) {
	for ; c.depth > 0; c.depth-- {
		top := c.depth - 1
		if c.at[top] += by; c.at[top] >= 0 && int(c.at[top]) < c.nodes[top].len {
			break
		}
	}
	for c.depth > 0 && c.nodes[c.depth-1].kids != nil {
		kid := c.nodes[c.depth-1].kids[c.at[c.depth-1]]
		if by > 0 {
			c.push(kid, 0)
		} else {
			c.push(kid, kid.len-1)
		}
	}
}
