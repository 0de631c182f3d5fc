package bind

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// scope holds the names that a part of a statement can see, beside those of the scopes around it.
type scope struct {
	outer   *scope
	columns []scopeColumn
	index   nameIndex
	ctes    map[string]*cte
	defines *cte   // Set on the scope around the query of a CTE.
	block   *block // Set for the clauses of a SELECT after FROM.
	clause  clause
	// lastUse is the binder's clock when one of the scope's names was last used.
	lastUse int

	// A sibling scope has the sources to the left of the one being bound. It counts in its turn if the scope inside
	// it is lateral, and otherwise only for a name that nothing else explains.
	sibling, lateral bool
}

// clause tells what the expression being bound may contain.
type clause struct {
	name string
	// grouped clauses see groups instead of rows, and may hold aggregates.
	grouped bool
	windows bool
	// afterSelect clauses prefer an alias to an outer column, and to a column that is not grouped.
	afterSelect bool
}

// scopeColumn is a visible column. The order of a scope's columns is that of SELECT *.
type scopeColumn struct {
	name   string
	source *source
	field  int32
	// USING replaces two columns, which then need their table's name, by one that is merged and has none.
	replaced, merged bool
}

// source is an entry of a FROM clause.
type source struct {
	name  string
	names []string     // May be shorter than refs for a scan.
	refs  []*plan.Expr // For a scan, only those used so far.
	scan  *plan.Scan
	rowID *plan.Expr
	// As in PostgreSQL, the alias of a generator also names its column.
	generator bool
}

func (b *binder) root() *scope { return &scope{} }

func newScope(outer *scope, sources ...*source) *scope {
	s := &scope{outer: outer}
	for _, src := range sources {
		s.columns = src.appendColumns(s.columns)
	}
	return s
}

func (b *binder) scanSource(rel *plan.Relation, alias string) *source {
	if alias == "" {
		alias = rel.Name
	}
	return &source{name: alias, refs: make([]*plan.Expr, len(rel.Fields)), scan: &plan.Scan{Relation: rel}}
}

func (b *binder) exprSource(alias string, names []string, exprs []*plan.Expr) *source {
	return &source{name: alias, names: names, refs: exprs}
}

func (b *binder) relationSource(r *relation, alias string) *source {
	refs := make([]*plan.Expr, len(r.outputs))
	for i, out := range r.outputs {
		refs[i] = out.ref
	}
	return b.exprSource(alias, r.names(), refs)
}

func (src *source) columnName(field int) string {
	if field < len(src.names) {
		return src.names[field]
	}
	return src.scan.Relation.Fields[field].Name
}

func (src *source) appendColumns(columns []scopeColumn) []scopeColumn {
	columns = slices.Grow(columns, len(src.refs))
	for i := range src.refs {
		columns = append(columns, scopeColumn{name: src.columnName(i), source: src, field: int32(i)})
	}
	return columns
}

// field returns a source's column, and has its scan read it.
func (b *binder) field(src *source, field int) *plan.Expr {
	ref, name, t := &src.rowID, "rowid", types.Int64Type
	if field != plan.RowID {
		ref = &src.refs[field]
	}
	if *ref != nil {
		return *ref
	}
	scan := src.scan
	if field != plan.RowID {
		name, t = scan.Relation.Fields[field].Name, scan.Relation.Fields[field].Type
	}
	*ref = b.newColumn(name, t)
	if scan.Fields == nil {
		usual := min(len(src.refs)+1, 8)
		scan.Fields, scan.Cols = make([]int, 0, usual), make([]plan.ColID, 0, usual)
	}
	scan.Fields, scan.Cols = append(scan.Fields, field), append(scan.Cols, (*ref).Col)
	return *ref
}

// sources lists the scope's own sources in the order of FROM.
func (s *scope) sources() []*source {
	var all []*source
	for _, c := range s.columns {
		if c.field == 0 && !c.merged {
			all = append(all, c.source)
		}
	}
	return all
}

func (b *binder) touch(s *scope) {
	b.clock++
	s.lastUse = b.clock
}

// usedSince returns the innermost of s and the scopes around it that was used after a time, or nil.
func (s *scope) usedSince(time int) *scope {
	for s != nil && s.lastUse <= time {
		s = s.outer
	}
	return s
}

// enter sets the clause, and returns the one before.
func (s *scope) enter(c clause) clause {
	before := s.clause
	s.clause = c
	return before
}
