package parquet

import (
	"errors"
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
	if c.repeatsAt, err = readLevels(c.repeatsAt, &c.repetitions, c.repetition, n); err != nil {
		return false, err
	}
	if c.definedTo, err = readLevels(c.definedTo, &c.definitions, c.definition, n); err != nil {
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

func readLevels(scratch []int32, levels *hybrid, highest int32, n int) ([]int32, error) {
	scratch = tabular.Sized(scratch, n)
	if highest == 0 {
		clear(scratch)
		return scratch, nil
	}
	return scratch, levels.read(scratch)
}

// assembler puts the values of a nested column together from its leaves' levels, as JSON.
type assembler struct {
	root    *node
	cursors []cursor
	text    []byte
	err     error
}

var errBadLevels = errors.New("the levels of a nested column contradict each other")

func (a *assembler) read(out *tabular.Buffer, rows int) error {
	out.Reset(types.VarcharType, 0)
	for row := range rows {
		a.text = out.Data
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
		out.Data = a.text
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
	if len(a.text) > math.MaxInt32 {
		a.fail(tabular.ErrTooLarge)
	}
	if a.err != nil {
		return nil
	}
	c := &a.cursors[leaf-a.root.firstLeaf]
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
		a.text = append(a.text, "{}"...)
	case n.isRepeated():
		a.each(n, "[]", func() { a.present(n) })
	case a.absent(n):
		a.text = append(a.text, "null"...)
	default:
		a.present(n)
	}
}

// each prints the repetitions of n between two brackets.
func (a *assembler) each(n *node, brackets string, item func()) {
	a.text = append(a.text, brackets[0])
	if !a.absent(n) {
		for item(); a.repeats(n, n.repetition); item() {
			a.text = append(a.text, ',')
		}
	}
	a.text = append(a.text, brackets[1])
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
		a.text = append(a.text, '{')
		for i, child := range n.children {
			if i > 0 {
				a.text = append(a.text, ',')
			}
			a.text = append(tabular.AppendJSONString(a.text, []byte(child.Name)), ':')
			a.field(child)
		}
		a.text = append(a.text, '}')
	}
}

func (a *assembler) pair(n *node) {
	key := len(a.text)
	if a.field(n.children[0]); a.err != nil {
		return
	}
	a.text = append(tabular.QuoteJSONKey(a.text, key), ':')
	if len(n.children) == 1 {
		a.text = append(a.text, "null"...)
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
	a.text = tabular.AppendJSON(a.text, &c.values.Vector, c.value)
	c.entry++
	c.value++
}
