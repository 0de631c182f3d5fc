package parquet

import (
	"errors"
	"io"
	"math"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/types"
)

// cursor steps through the entries of a nested leaf.
type cursor struct {
	*chunkReader
	repeatsAt, definedTo []int32
	values               tabular.Buffer
	entry, value         int
}

func newCursor(account *tabular.Account) *cursor {
	const ownSize = 2 << 10
	account.Take(ownSize)
	return &cursor{chunkReader: newChunkReader(account), values: tabular.Buffer{Account: account}}
}

func (c *cursor) reset(file io.ReaderAt, l *leaf, from *chunk, limit int64) error {
	c.entry, c.definedTo = 0, c.definedTo[:0]
	return c.chunkReader.reset(file, l, from, limit)
}

// more reports whether there is a current entry, and decodes some more if need be.
func (c *cursor) more() (bool, error) {
	if c.entry < len(c.definedTo) {
		return true, nil
	}
	n, err := c.available(1024)
	if n == 0 || err != nil {
		return false, err
	}
	c.entry, c.value = 0, 0
	c.left -= n
	if c.repeatsAt, err = c.readLevels(c.repeatsAt, &c.repetitions, c.repetition, n); err != nil {
		return false, err
	}
	if c.definedTo, err = c.readLevels(c.definedTo, &c.definitions, c.definition, n); err != nil {
		return false, err
	}
	for _, level := range c.definedTo {
		if level != c.definition {
			n--
		}
	}
	c.values.Reset(c.sqlType, c.width)
	if err = c.appendValues(&c.values, n); err == nil {
		err = tabular.CheckStrings(&c.values.Vector)
	}
	return err == nil, err
}

func (c *cursor) readLevels(scratch []int32, levels *hybrid, highest int32, n int) ([]int32, error) {
	scratch = tabular.Sized(c.account, scratch, n)
	if highest == 0 {
		clear(scratch)
		return scratch, nil
	}
	return scratch, levels.read(scratch)
}

// assembler puts the values of a nested column together from its leaves' levels, as JSON.
type assembler struct {
	root    *node
	cursors []*cursor
	out     *tabular.Buffer
	err     error
}

var errBadLevels = errors.New("the levels of a nested column contradict each other")

func (a *assembler) read(rows int) error {
	out := a.out
	out.Reset(types.VarcharType, 0)
	for row := range rows {
		if a.repeats(a.root, 1) {
			a.fail(errBadLevels)
		}
		if !a.root.isRepeated() && a.absent(a.root) {
			out.SetNull(row, rows)
		} else {
			a.field(a.root)
		}
		if a.err != nil {
			return tabular.AtValue(row, a.err)
		}
		out.EndString()
	}
	return nil
}

// finish checks that the rows have used up every leaf.
func (a *assembler) finish() error {
	for leaf := a.root.firstLeaf; leaf < a.root.endLeaf; leaf++ {
		if a.current(leaf) != nil {
			a.fail(errBadLevels)
		}
	}
	return a.err
}

func (a *assembler) fail(err error) {
	if a.err == nil {
		a.err = err
	}
}

// current returns the cursor of a leaf if it has an entry.
func (a *assembler) current(leaf int) *cursor {
	if a.out.Room(0); len(a.out.Data) > math.MaxInt32 {
		a.fail(tabular.ErrTooLarge)
	}
	if a.err != nil {
		return nil
	}
	c := a.cursors[leaf-a.root.firstLeaf]
	more, err := c.more()
	if a.fail(err); !more {
		return nil
	}
	return c
}

// absent reports whether a node is NULL or has no repetitions, and if so steps over it.
func (a *assembler) absent(n *node) bool {
	if c := a.current(n.firstLeaf); c != nil && c.definedTo[c.entry] >= n.definition {
		return false
	}
	for leaf := n.firstLeaf; leaf < n.endLeaf; leaf++ {
		if c := a.current(leaf); c == nil {
			a.fail(errTooFewValues)
		} else if c.definedTo[c.entry] >= n.definition {
			a.fail(errBadLevels)
		} else {
			c.entry++
		}
	}
	return true
}

// repeats reports whether the next entry below n continues a list at the given level.
func (a *assembler) repeats(n *node, level int32) bool {
	c := a.current(n.firstLeaf)
	return c != nil && c.repeatsAt[c.entry] >= level
}

// field prints a node with all of its repetitions.
func (a *assembler) field(n *node) {
	switch {
	case n.firstLeaf == n.endLeaf:
		a.out.Data = append(a.out.Data, "{}"...)
	case n.isRepeated():
		a.each(n, "[]", func() { a.present(n) })
	case a.absent(n):
		a.out.Data = append(a.out.Data, "null"...)
	default:
		a.present(n)
	}
}

// each prints the repetitions of n between two brackets.
func (a *assembler) each(n *node, brackets string, item func()) {
	a.out.Data = append(a.out.Data, brackets[0])
	if !a.absent(n) {
		for item(); a.repeats(n, n.repetition); item() {
			a.out.Data = append(a.out.Data, ',')
		}
	}
	a.out.Data = append(a.out.Data, brackets[1])
}

// present prints one occurrence of a node that is known to be there.
func (a *assembler) present(n *node) {
	switch {
	case n.isLeaf():
		a.leafValue(n)
	case n.isList() && n.children[0].wrapsElement():
		a.each(n.children[0], "[]", func() { a.field(n.children[0].children[0]) })
	case n.isList():
		a.field(n.children[0])
	case n.isMap():
		a.each(n.children[0], "{}", func() { a.pair(n.children[0]) })
	default:
		a.out.Data = append(a.out.Data, '{')
		for i, child := range n.children {
			if i > 0 {
				a.out.Data = append(a.out.Data, ',')
			}
			a.out.Data = append(tabular.AppendJSONString(a.out.Data, []byte(child.Name)), ':')
			a.field(child)
		}
		a.out.Data = append(a.out.Data, '}')
	}
}

func (a *assembler) pair(n *node) {
	key := len(a.out.Data)
	if a.field(n.children[0]); a.err != nil {
		return
	}
	a.out.Data = append(tabular.QuoteJSONKey(a.out.Data, key), ':')
	if len(n.children) == 1 {
		a.out.Data = append(a.out.Data, "null"...)
		return
	}
	a.field(n.children[1])
}

func (a *assembler) leafValue(n *node) {
	c := a.current(n.firstLeaf)
	if c == nil || c.definedTo[c.entry] != n.definition {
		a.fail(errBadLevels)
		return
	}
	a.out.AppendJSON(&c.values.Vector, c.value)
	c.entry++
	c.value++
}
