package engine

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/bind"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// maxUpdateRounds ends cascades of updates that chase each other around a cycle of foreign keys.
const maxUpdateRounds = 1000

// foreignWork is what a statement's writes leave to do for foreign keys. Actions run after the statement's own
// writes, in rounds, and violations are judged after those: so only the outcome counts, not the order of the rows.
type foreignWork struct {
	changes  []parentChange
	suspects []suspect
	// targets holds the tables that actions write.
	targets map[uint64]*target
}

// parentChange is a key that has left a parent table.
type parentChange struct {
	link *link
	// from is the key in the child's types. to is its successor in the parent's, and nil if the row was deleted.
	from, to []types.Value
}

// suspect is a child row that violates its link, unless the rest of the statement mends that.
type suspect struct {
	link *link
	// id is unknownRow for a row of a load.
	id  int64
	key []types.Value
	// parentChanged tells that the parent went. With restricted, another one that has the same key does not help.
	parentChanged, restricted bool
}

const unknownRow = -1

// mayHaveChildren reports whether removing rows of the statement's table may concern a foreign key.
func (w *writer) mayHaveChildren() bool {
	return w.session.foreignKeys && slices.ContainsFunc(w.children, func(l *link) bool {
		return l.child.table.ID != w.def.ID && w.tx.TableByID(l.child.table.ID).Rows() > 0
	})
}

// noteChildChange looks for the parents of a row whose columns were assigned, nil for all.
func (w *writer) noteChildChange(t *target, id int64, row []types.Value, columns []int) error {
	for _, l := range t.parents {
		if w.session.foreignKeys && l.child.among(columns) {
			w.childKey = pick(w.childKey[:0], row, l.child.columns)
			if err := w.noteReference(l, id, w.childKey); err != nil {
				return err
			}
		}
	}
	return nil
}

// noteLoaded is noteChildChange for the rows of a load.
func (w *writer) noteLoaded(batch *column.Batch) error {
	for _, l := range w.parents {
		if !w.session.foreignKeys {
			break
		}
		keys := project(batch, l.child.columns, nil)
		var key, previous []types.Value
		for row := range keys.Rows {
			if key = appendRow(key[:0], &keys, row); slices.Equal(key, previous) {
				continue
			}
			if err := w.noteReference(l, unknownRow, key); err != nil {
				return err
			}
			key, previous = previous, key
		}
	}
	return nil
}

func (w *writer) noteReference(l *link, id int64, key []types.Value) error {
	if !refers(key) {
		return nil
	}
	found, err := w.hasParent(l, key)
	switch {
	case found || err != nil:
		return err
	case id == unknownRow && l.parent.table.ID != w.def.ID:
		return l.violation(key, false) // A load cannot bring the parent.
	default:
		return w.suspect(suspect{link: l, id: id, key: slices.Clone(key)})
	}
}

func (w *writer) suspect(s suspect) error {
	w.foreign.suspects = append(w.foreign.suspects, s)
	return w.holdValues(s.key)
}

// noteParentChange notes the keys that leave with a row, which becomes row or, if that is nil, is deleted.
func (w *writer) noteParentChange(t *target, old, row []types.Value) error {
	for _, l := range t.children {
		if !w.session.foreignKeys || w.tx.TableByID(l.child.table.ID).Rows() == 0 {
			continue
		}
		key, change := pick(nil, old, l.parent.columns), parentChange{link: l}
		if row != nil {
			if change.to = pick(nil, row, l.parent.columns); l.parent.equal(key, change.to) {
				continue
			}
		}
		var exact bool
		if change.from, exact = l.child.convert(key[:0], key, &l.parent); exact && refers(change.from) {
			w.foreign.changes = append(w.foreign.changes, change)
			if err := w.holdValues(change.from); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *writer) runActions() error {
	for updateRounds := 0; len(w.foreign.changes) > 0; {
		changes := w.foreign.changes
		w.foreign.changes = nil
		if slices.ContainsFunc(changes, func(c parentChange) bool { return c.to != nil }) {
			if updateRounds++; updateRounds > maxUpdateRounds {
				return sqlerr.New(sqlerr.LimitExceeded, "ON UPDATE actions cascade more than %d levels deep", maxUpdateRounds)
			}
		}
		// All children are found before any is changed, or one that moves to another old key would move twice.
		children, err := w.findChildren(changes)
		for i := 0; i < len(children) && err == nil; i++ {
			err = w.act(children[i].change, children[i].id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// act takes a link's action on a child of a key that has left.
func (w *writer) act(change *parentChange, id int64) error {
	l, action := change.link, change.link.OnUpdate
	if change.to == nil {
		action = l.OnDelete
	}
	if action == schema.NoAction || action == schema.Restrict {
		return w.suspect(suspect{link: l, id: id, key: change.from, parentChanged: true, restricted: action == schema.Restrict})
	}
	t, err := w.actionTarget(l.child.table)
	if err != nil {
		return err
	}
	if action == schema.Cascade && change.to == nil {
		_, err = w.deleteRow(t, id, false)
		return err
	}
	values, err := w.newKey(l, action, change.to)
	if err == nil {
		_, err = w.updateRow(t, id, l.child.columns, values, false)
	}
	return err
}

func (w *writer) newKey(l *link, action schema.Action, successor []types.Value) (key []types.Value, err error) {
	key = make([]types.Value, len(l.child.columns))
	for i, position := range l.child.columns {
		switch action {
		case schema.Cascade:
			key[i], err = types.Cast(successor[i], l.parent.typeOf(i), l.child.typeOf(i))
		case schema.SetDefault:
			var fill *plan.Expr
			if fill, err = bind.Default(&l.child.table.Columns[position]); err == nil {
				_, err = appendInputs(key[:i], []*plan.Expr{fill}, w.inputs)
			}
		default:
		}
		if err != nil {
			return nil, err
		}
	}
	return key, nil
}

func (w *writer) actionTarget(def *schema.Table) (*target, error) {
	if t := w.foreign.targets[def.ID]; t != nil {
		return t, nil
	}
	c := newCompiler(w.run, nil)
	checks, err := bind.Checks(c.names, def)
	if err != nil {
		return nil, err
	}
	if w.foreign.targets == nil {
		w.foreign.targets = map[uint64]*target{}
	}
	w.foreign.targets[def.ID], err = c.target(def, checks)
	return w.foreign.targets[def.ID], err
}

func (w *writer) judgeSuspects() error {
	for _, s := range w.foreign.suspects {
		if cleared, err := w.cleared(s); err != nil {
			return err
		} else if !cleared {
			return s.link.violation(s.key, s.parentChanged)
		}
	}
	return nil
}

func (w *writer) cleared(s suspect) (bool, error) {
	if err := w.step(); err != nil {
		return false, err
	}
	if s.id != unknownRow {
		if holds, err := w.holds(s.link, s.id, s.key); !holds || err != nil {
			return true, err
		}
	}
	if s.restricted {
		return false, nil
	}
	return w.hasParent(s.link, s.key)
}

// refuseOrphans fails if a row refers to a key that a table lacks, after that was emptied or rebuilt.
func refuseOrphans(r *run, parent *schema.Table) error {
	if !r.session.foreignKeys {
		return nil
	}
	links, err := childLinks(r.catalog, parent)
	if err != nil {
		return err
	}
	w := &writer{run: r}
	for _, l := range links {
		err := w.scanKeys(&l.child, func(key []types.Value) error {
			found, err := w.hasParent(l, key)
			if !found && err == nil {
				return l.violation(key, true)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
