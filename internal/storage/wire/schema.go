package wire

import (
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Table codes a table's description.
func Table(c *Codec, t *schema.Table) {
	Count(c, &t.ID)
	c.String(&t.Name)
	c.String(&t.Comment)
	Slice(c, &t.Columns, tableColumn)
	c.Require(len(t.Columns) > 0)
	positions := func(s *[]int) {
		Slice(c, s, func(c *Codec, position *int) {
			Count(c, position)
			c.Require(*position < len(t.Columns))
		})
		c.Require(len(*s) > 0)
	}
	Slice(c, &t.Indexes, func(c *Codec, x *schema.Index) {
		c.String(&x.Name)
		positions(&x.Columns)
		c.Bool(&x.Primary)
		c.Bool(&x.Unique)
		c.Bool(&x.Constraint)
		c.String(&x.Comment)
	})
	Slice(c, &t.Checks, func(c *Codec, check *schema.Check) {
		c.String(&check.Name)
		c.String(&check.SQL)
	})
	Slice(c, &t.ForeignKeys, func(c *Codec, key *schema.ForeignKey) {
		c.String(&key.Name)
		positions(&key.Columns)
		c.String(&key.Parent)
		Slice(c, &key.ParentColumns, (*Codec).String)
		Count(c, &key.OnDelete)
		Count(c, &key.OnUpdate)
		c.Require(max(key.OnDelete, key.OnUpdate) <= schema.SetDefault)
	})
}

func tableColumn(c *Codec, col *schema.Column) {
	c.String(&col.Name)
	Count(c, &col.Type.Kind)
	Count(c, &col.Type.Precision)
	Count(c, &col.Type.Scale)
	c.Require(col.Type.Kind <= types.Timestamp && max(col.Type.Precision, col.Type.Scale) <= types.MaxDigits)
	c.String(&col.Declared)
	Count(c, &col.MaxLength)
	c.Bool(&col.NotNull)
	c.Bool(&col.AutoIncrement)
	c.String(&col.Default)
	c.String(&col.Comment)
}

// View codes a view's description.
func View(c *Codec, v *schema.View) {
	c.String(&v.Name)
	Slice(c, &v.Columns, (*Codec).String)
	c.String(&v.SQL)
}
