package parquet

import (
	"errors"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// maxNesting bounds the depth of a schema, and so of the recursion that reads it.
const maxNesting = 200

// node is an element of the schema: a group, or a leaf that has a chunk in each row group.
type node struct {
	*format.SchemaElement
	children []*node
	// definition and repetition are the levels at which the node is present, and at which it repeats.
	definition, repetition int32
	// firstLeaf and endLeaf enclose the positions of the leaves at or below the node.
	firstLeaf, endLeaf int
}

func (n *node) isRepeated() bool { return n.RepetitionType.V == format.Repeated }

func (n *node) isLeaf() bool { return len(n.children) == 0 && n.Type.Valid }

func (n *node) isFlat() bool { return n.isLeaf() && !n.isRepeated() }

func (n *node) convertedIs(t deprecated.ConvertedType) bool {
	return n.ConvertedType.Valid && n.ConvertedType.V == t
}

// wrapsRepeated reports whether the node has the shape of a list or a map.
func (n *node) wrapsRepeated() bool { return len(n.children) == 1 && n.children[0].isRepeated() }

func (n *node) isList() bool {
	_, logical := n.LogicalType.Value.(*format.ListType)
	return (logical || n.convertedIs(deprecated.List)) && n.wrapsRepeated()
}

func (n *node) isMap() bool {
	_, logical := n.LogicalType.Value.(*format.MapType)
	return (logical || n.convertedIs(deprecated.Map) || n.convertedIs(deprecated.MapKeyValue)) &&
		n.wrapsRepeated() && len(n.children[0].children) > 0 && len(n.children[0].children) <= 2
}

func (n *node) isVariant() bool {
	_, variant := n.LogicalType.Value.(*format.VariantType)
	return variant || slices.ContainsFunc(n.children, (*node).isVariant)
}

// wrapsElement reports whether a list's repeated node only wraps the element. In older files it is the element.
func (n *node) wrapsElement() bool {
	return len(n.children) == 1 && !n.children[0].isRepeated() && n.Name != "array" && !strings.HasSuffix(n.Name, "_tuple")
}

// schemaParser builds the tree from its elements, which are listed depth first.
type schemaParser struct {
	rest   []format.SchemaElement
	leaves []*leaf
}

var errBadSchema = errors.New("malformed schema")

func (p *schemaParser) parse(parent *node, depth int) (*node, error) {
	if len(p.rest) == 0 || depth > maxNesting {
		return nil, errBadSchema
	}
	n := &node{SchemaElement: &p.rest[0], firstLeaf: len(p.leaves)}
	p.rest = p.rest[1:]
	if parent != nil {
		n.definition, n.repetition = parent.definition, parent.repetition
		if n.RepetitionType.V != format.Required {
			n.definition++
		}
		if n.isRepeated() {
			n.repetition++
		}
	}
	for range n.NumChildren.V {
		child, err := p.parse(n, depth+1)
		if err != nil {
			return nil, err
		}
		n.children = append(n.children, child)
	}
	if parent != nil && n.isLeaf() {
		p.leaves = append(p.leaves, newLeaf(n))
	}
	n.endLeaf = len(p.leaves)
	return n, nil
}
