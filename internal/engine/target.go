package engine

import (
	"slices"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// target is a table with the rules for one kind of write to it.
type target struct {
	def   *schema.Table
	types []types.Type
	// serial is the position of the auto-increment column, or -1.
	serial int
	// checks is nil if none can be violated.
	checks *rowQuery
	// parents are the table's own foreign keys, and children those that point at it.
	parents, children []*link
}

// target returns the rules for a write that changes or removes rows.
func (c *compiler) target(def *schema.Table, checks *plan.RowQuery) (*target, error) {
	t, err := c.appendTarget(def, checks)
	if err == nil {
		t.children, err = childLinks(c.catalog, def)
	}
	return t, err
}

// appendTarget returns the rules for a write that only adds rows, and so concerns no children.
func (c *compiler) appendTarget(def *schema.Table, checks *plan.RowQuery) (_ *target, err error) {
	t := &target{def: def, serial: slices.IndexFunc(def.Columns, isSerial)}
	for i := range def.Columns {
		t.types = append(t.types, def.Columns[i].Type)
	}
	if t.parents, err = parentLinks(c.catalog, def); err != nil {
		return nil, err
	}
	t.checks, err = c.rowQuery(checks)
	return t, err
}

func isSerial(c schema.Column) bool { return c.AutoIncrement }

// admit holds a value to its column's NOT NULL and length.
func (t *target) admit(position int, v *types.Value) error {
	c := &t.def.Columns[position]
	switch {
	case !v.Valid && c.NotNull:
		return sqlerr.New(sqlerr.NotNull, "column %s.%s cannot be NULL", t.def.Name, c.Name)
	case len(v.Str) > maxValueBytes:
		return sqlerr.New(sqlerr.LimitExceeded, "a value for column %s.%s is larger than a value may be, %s",
			t.def.Name, c.Name, rewire.FormatSize(maxValueBytes))
	case c.MaxLength == 0 || len(v.Str) <= c.MaxLength:
		return nil
	case c.Type.Kind == types.Blob || utf8.RuneCountInString(v.Str) > c.MaxLength:
		return sqlerr.New(sqlerr.TooLong, "the value %s is too long for column %s.%s, which is %s", sqlerr.Quote(v.Str), t.def.Name, c.Name, c.Declared)
	default:
		return nil
	}
}

// admitVector is admit for many values. It looks closely only at those that may fail.
func (t *target) admitVector(position int, v *column.Vector) error {
	c := &t.def.Columns[position]
	if c.NotNull && hasNull(v) {
		return t.admit(position, new(types.Value))
	}
	limit := maxValueBytes
	if c.MaxLength > 0 {
		limit = min(limit, c.MaxLength)
	}
	texts := v
	if v.Dict != nil {
		texts = v.Dict
	}
	if c.Type.Class() != types.Bytes || len(texts.Data) <= limit {
		return nil
	}
	for i := range v.Len {
		if len(v.Bytes(i)) > limit {
			value := v.Value(i)
			if err := t.admit(position, &value); err != nil {
				return err
			}
		}
	}
	return nil
}

func hasNull(v *column.Vector) bool {
	for i := 0; i < v.Len && v.Valid != nil; i++ {
		if v.Valid[i>>3] == 0xff {
			i |= 7
		} else if v.IsNull(i) {
			return true
		}
	}
	return false
}

// check holds a batch of rows to the CHECK constraints.
func (t *target) check(r *run, rows *column.Batch) error {
	if t.checks == nil || rows.Rows == 0 {
		return nil
	}
	return t.checks.run(r, nil, rows, func(verdicts *column.Batch) error {
		for i := range verdicts.Columns {
			for row, v := 0, &verdicts.Columns[i]; row < v.Len; row++ {
				if v.Int(row) == 0 && !v.IsNull(row) {
					return t.violation(i)
				}
			}
		}
		return nil
	})
}

func (t *target) violation(check int) error {
	failed := &t.def.Checks[check]
	return sqlerr.New(sqlerr.Check, "a row of table %s violates the constraint %s: CHECK (%.200s)", t.def.Name, failed.Name, failed.SQL)
}

// number returns n as a value of the auto-increment column.
func (t *target) number(n types.Int128) (types.Value, error) {
	if c := &t.def.Columns[t.serial]; !c.Type.Holds(n) {
		return types.Value{}, sqlerr.New(sqlerr.Overflow, "the auto-increment column %s.%s has run out of numbers", t.def.Name, c.Name)
	}
	return types.WideValue(n), nil
}
