package engine

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// schemaChange performs the steps of a CREATE, ALTER or DROP.
type schemaChange struct {
	*run
	// before is the state at the statement's start, from which tables are filled.
	before *storage.Snapshot
}

func changeSchema(r *run, bound *plan.SchemaChange) error {
	s := schemaChange{run: r, before: r.freeze()}
	defer s.before.Release()
	for _, step := range bound.Steps {
		if err := s.step(step); err != nil {
			return err
		}
	}
	for _, step := range bound.Steps {
		if alter, ok := step.(*plan.AlterTable); ok && alter.Reload != nil {
			if err := refuseOrphans(r, alter.Table); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s schemaChange) step(step plan.Step) error {
	switch step := step.(type) {
	case *plan.CreateTable:
		return s.createTable(step)
	case *plan.AlterTable:
		if err := s.alterTable(step); err != nil {
			return err
		}
		return s.setCounter(step.Table, step.NextAutoIncrement)
	case *plan.DropTable:
		if step.Referrer != "" && s.session.foreignKeys {
			return sqlerr.New(sqlerr.ForeignKey, "table %s cannot be dropped, because a foreign key of table %s refers to it; use CASCADE to drop that key too",
				step.Table.Name, step.Referrer)
		}
		return s.tx.DropTable(step.Table.ID)
	case *plan.CreateView:
		return s.tx.CreateView(step.View)
	case *plan.DropView:
		return s.tx.DropView(step.Name)
	default:
		return sqlerr.New(sqlerr.Internal, "no action for a %T", step)
	}
}

func (s schemaChange) createTable(step *plan.CreateTable) error {
	def, err := s.tx.CreateTable(step.Table)
	if err == nil {
		err = s.setCounter(def, step.NextAutoIncrement)
	}
	if err != nil || step.Fill == nil {
		return err
	}
	return s.fill(def, step.Fill)
}

func (s schemaChange) setCounter(def *schema.Table, next int64) error {
	if next == 0 {
		return nil
	}
	return s.tx.SetNextAutoIncrement(def.ID, types.Wide(next))
}

// fill compiles an insert only now, since its table and foreign keys have only now come to be.
func (s schemaChange) fill(def *schema.Table, bound *plan.Insert) error {
	into := *bound
	into.Table = def
	n, err := newCompiler(s.run, nil).insert(&into)
	if err != nil {
		return err
	}
	return n.from(s.run, s.before)
}

func (s schemaChange) alterTable(step *plan.AlterTable) (err error) {
	if step.Reload != nil {
		return s.reload(step)
	}
	var origins []storage.Origin
	for _, origin := range step.Origins {
		origins = append(origins, storage.Origin{Column: origin.Column})
		if origin.Fill != nil {
			if origins[len(origins)-1].Fill, err = function.Evaluate(origin.Fill, s.inputs); err != nil {
				return err
			}
		}
	}
	if err := s.admitFills(step.Table, origins); err != nil {
		return err
	}
	return s.tx.AlterTable(s.ctx, step.Table, origins)
}

// admitFills holds the values of new columns to their NOT NULL and length.
func (s schemaChange) admitFills(def *schema.Table, origins []storage.Origin) error {
	t := target{def: def}
	for i := range origins {
		if origins[i].Column < 0 && s.tx.TableByID(def.ID).Rows() > 0 {
			if err := t.admit(i, &origins[i].Fill); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s schemaChange) reload(step *plan.AlterTable) error {
	if err := s.tx.Truncate(step.Table.ID); err != nil {
		return err
	}
	allNew := slices.Repeat([]storage.Origin{{Column: -1}}, len(step.Table.Columns))
	if err := s.tx.AlterTable(s.ctx, step.Table, allNew); err != nil {
		return err
	}
	err := s.fill(step.Table, step.Reload)
	s.effect = Effect{}
	return err
}
