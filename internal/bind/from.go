package bind

import (
	"errors"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

// joined is a bound part of a FROM clause.
type joined struct {
	root    plan.Node
	columns []scopeColumn
}

// from binds a FROM clause, which may be nil, and returns the scope of its columns.
func (b *binder) from(outer *scope, n syntax.From) (plan.Node, *scope, error) {
	s := &scope{outer: outer}
	if n == nil {
		return &plan.Values{Rows: [][]*plan.Expr{nil}}, s, nil
	}
	all, err := b.fromItem(s, n)
	s.columns, s.index = all.columns, nameIndex{}
	return all.root, s, err
}

func (b *binder) fromItem(outer *scope, n syntax.From) (joined, error) {
	if join, ok := n.(*syntax.Join); ok {
		return b.join(outer, join)
	}
	table := n.(*syntax.Table)
	if b.sources++; b.sources > maxSources {
		return joined{}, b.errorf(n, sqlerr.LimitExceeded, "the statement expands to more than %d tables and subqueries", maxSources)
	}
	root, src, err := b.tableSource(outer, table)
	if err != nil {
		return joined{}, b.at(n, err)
	}
	if table.Alias != "" {
		src.name = table.Alias
	}
	if len(table.Columns) > len(src.refs) {
		return joined{}, b.tooManyNames(n, src.name, len(src.refs), len(table.Columns))
	}
	if len(table.Columns) > 0 {
		src.names = slices.Concat(table.Columns, src.names[min(len(table.Columns), len(src.names)):])
	}
	return joined{root, src.appendColumns(nil)}, b.spend(n, len(src.refs))
}

func (b *binder) tooManyNames(at syntax.Expr, table string, columns, names int) error {
	return b.errorf(at, sqlerr.Invalid, "%s has %d columns, but %d names are given", sqlerr.Quote(table), columns, names)
}

func (b *binder) tableSource(outer *scope, n *syntax.Table) (plan.Node, *source, error) {
	var derived *relation
	var stored *plan.Relation
	var err error
	if n.Lateral || n.Function != "" {
		outer = &scope{outer: outer, lateral: true}
	}
	switch {
	case n.Query != nil:
		derived, err = b.query(outer, n.Query)
	case n.Function != "":
		return b.functionSource(outer, n)
	default:
		derived, stored, err = b.namedTable(outer, n)
	}
	switch {
	case err != nil:
		return nil, nil, err
	case derived != nil:
		return derived.root, b.relationSource(derived, n.Name), nil
	default:
		src := b.scanSource(stored, n.Name)
		return src.scan, src, nil
	}
}

// namedTable returns either the query or the stored relation that a name stands for.
func (b *binder) namedTable(s *scope, n *syntax.Table) (*relation, *plan.Relation, error) {
	if c := s.findCTE(n.Name); c != nil && n.Schema == "" {
		r, err := b.useCTE(c, n)
		return r, nil, err
	}
	if stored, err := b.env.Catalog.Table(n.Schema, n.Name); stored != nil || err != nil {
		return nil, stored, err
	}
	if view := b.env.Catalog.View(n.Schema, n.Name); view != nil {
		r, err := b.view(view, n)
		return r, nil, err
	}
	if n.Schema == "" && strings.EqualFold(n.Name, "dual") {
		return &relation{root: &plan.Values{Rows: [][]*plan.Expr{nil}}}, nil, nil
	}
	candidates := slices.Clone(b.env.Catalog.Names())
	for ; s != nil; s = s.outer {
		for _, c := range s.ctes {
			candidates = append(candidates, c.name())
		}
	}
	slices.Sort(candidates)
	return nil, nil, b.errorf(n, sqlerr.Undefined, "table %s does not exist%s", quoteQualified(n.Schema, n.Name), suggest(n.Name, candidates))
}

func (b *binder) view(view *schema.View, at syntax.Expr) (*relation, error) {
	if slices.Contains(b.views, view.Name) {
		return nil, b.errorf(at, sqlerr.Invalid, "view %s refers to itself", sqlerr.Quote(view.Name))
	}
	if len(b.views) == maxViewDepth {
		return nil, b.errorf(at, sqlerr.LimitExceeded, "views are nested more than %d deep", maxViewDepth)
	}
	var r *relation
	src, query, err := syntax.ParseQuery(view.SQL)
	if err == nil {
		b.views = append(b.views, view.Name)
		err = b.within(src, func() (err error) {
			r, err = b.query(b.root(), query)
			return err
		})
		b.views = b.views[:len(b.views)-1]
	}
	if err != nil {
		return nil, b.viewError(view, at, err)
	}
	if len(view.Columns) > len(r.outputs) {
		return nil, b.tooManyNames(at, view.Name, len(r.outputs), len(view.Columns))
	}
	for i, name := range view.Columns {
		r.outputs[i].name = name
	}
	return r, nil
}

// viewError moves an error from a view's text to the user's.
func (b *binder) viewError(view *schema.View, at syntax.Expr, err error) error {
	var failure *sqlerr.Error
	if len(b.views) > 0 || !errors.As(err, &failure) {
		return err
	}
	return b.errorf(at, failure.Code, "in view %s: %s", sqlerr.Quote(view.Name), failure.Message)
}
