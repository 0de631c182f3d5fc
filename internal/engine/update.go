package engine

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// change is an UPDATE or, without columns, a DELETE.
type change struct {
	write
	// source yields a row's id, and then its new values.
	source  *query
	columns []int
	// joined tells that source may yield a row again, and all that a DELETE's yields every row.
	joined, all bool
}

func (c *compiler) update(bound *plan.Update) (*change, error) {
	target, err := c.target(bound.Table, bound.Checks)
	if err != nil {
		return nil, err
	}
	return c.change(&change{columns: bound.Columns, joined: bound.Joined}, target, bound.Source, bound.Returning)
}

func (c *compiler) delete(bound *plan.Delete) (*change, error) {
	target, err := c.target(bound.Table, nil)
	if err != nil {
		return nil, err
	}
	return c.change(&change{joined: bound.Joined, all: bound.All}, target, bound.Source, bound.Returning)
}

func (c *compiler) change(n *change, target *target, source *plan.Query, returning *plan.RowQuery) (_ *change, err error) {
	if n.write, err = c.write(target, returning); err == nil {
		n.source, err = c.mainQuery(source)
	}
	return n, err
}

func (n *change) perform(r *run) error {
	return n.apply(r, func(w *writer) error {
		if n.all && n.returning == nil && r.analysis == nil && !w.mayHaveChildren() {
			w.rows = r.tx.TableByID(n.def.ID).Rows()
			return r.tx.Truncate(n.def.ID)
		}
		var seen idSet
		return n.source.each(r, nil, &w.source, func(row []types.Value) (err error) {
			id := row[0].Int()
			// An outer join may yield no row of the table.
			if !row[0].Valid || n.joined && !seen.add(id) {
				return nil
			}
			if n.columns == nil {
				row, err = w.deleteRow(n.target, id, n.returning != nil)
			} else {
				row, err = w.updateRow(n.target, id, n.columns, row[1:], n.returning != nil)
			}
			if err != nil {
				return err
			}
			return w.affect(row)
		})
	})
}

// idSet holds row ids, which are mostly dense, as bits.
type idSet map[int64]uint64

// add reports whether id was missing.
func (s *idSet) add(id int64) bool {
	if *s == nil {
		*s = idSet{}
	}
	word, bit := (*s)[id>>6], uint64(1)<<(id&63)
	(*s)[id>>6] = word | bit
	return word&bit == 0
}

func truncate(r *run, bound *plan.Truncate) error {
	var rows int64
	for _, def := range bound.Tables {
		rows += r.tx.TableByID(def.ID).Rows()
		if err := r.tx.Truncate(def.ID); err != nil {
			return err
		}
		if bound.Restart && slices.ContainsFunc(def.Columns, isSerial) {
			if err := r.tx.SetNextAutoIncrement(def.ID, types.Wide(1)); err != nil {
				return err
			}
		}
	}
	for _, def := range bound.Tables {
		if err := refuseOrphans(r, def); err != nil {
			return err
		}
	}
	r.effect = Effect{Rows: rows}
	return nil
}
