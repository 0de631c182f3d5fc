package engine

import (
	"context"

	"github.com/wasmsql/wasmsql/internal/bind"
	"github.com/wasmsql/wasmsql/internal/format"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// FileResources returns what a statement under ctx may use to read and write files.
func (s *Session) FileResources(ctx context.Context) format.Resources {
	return format.Resources{
		Budget: s.db.store.budget, Threads: s.db.config.Threads,
		NewScratch: func() (tabular.Scratch, error) {
			scratch, err := s.db.runner.NewScratch(ctx)
			if err != nil {
				return nil, err
			}
			return scratch, nil
		},
	}
}

func (c *compiler) copyFrom(bound *plan.CopyFrom) (action, error) {
	path, err := c.path(bound.Path)
	if err != nil {
		return nil, err
	}
	file, err := c.names.openFiles(format.Input{Paths: []string{path}, Options: bound.Options, Target: bound.Fields})
	if err != nil {
		return nil, err
	}
	return c.load(bound.Table, file)
}

func (c *compiler) load(table string, rows *plan.Relation) (action, error) {
	bound, err := bind.Load(c.names, table, rows)
	if err != nil {
		return nil, err
	}
	return c.insert(bound)
}

func (c *compiler) copyTo(bound *plan.CopyTo) (action, error) {
	heading := headingOf(bound.Query)
	q, err := c.mainQuery(bound.Query)
	c.small = false
	return actionFunc(func(r *run) error {
		path, err := r.outputPath(bound.Path)
		if err != nil {
			return err
		}
		rows, err := q.stream(r, nil)
		if err != nil {
			return err
		}
		defer rows.Close()
		output := format.Output{
			Path: path, Options: bound.Options, Names: heading.Names, Types: heading.Types, Resources: r.session.FileResources(r.ctx),
		}
		written, err := format.Write(r.ctx, output, rows)
		r.effect = Effect{Rows: written}
		return err
	}), err
}

func (r *run) path(e *plan.Expr) (string, error) {
	if err := r.session.AllowFiles(); err != nil {
		return "", err
	}
	value, err := function.Evaluate(e, r.inputs)
	if err == nil && value.Str == "" {
		return "", sqlerr.New(sqlerr.Invalid, "a path cannot be empty or NULL")
	}
	return value.Str, err
}

// outputPath is the one way by which a statement comes to write a file.
func (r *run) outputPath(e *plan.Expr) (string, error) {
	path, err := r.path(e)
	if err == nil && r.db.store.overlaps(path) {
		return "", sqlerr.New(sqlerr.AccessDenied, "cannot write %s, which overlaps the database's own directory", sqlerr.Quote(path))
	}
	return path, err
}
