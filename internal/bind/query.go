package bind

import (
	"slices"
	"strconv"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// query binds a SELECT, a VALUES list or a set operation.
func (b *binder) query(outer *scope, n syntax.Expr) (*relation, error) {
	switch n := n.(type) {
	case *ast.SubqueryExpr:
		return b.query(outer, n.Query)
	case *ast.SetOprStmt:
		return b.setOperation(outer, n)
	case *ast.SelectStmt:
		s, err := b.with(outer, n.With)
		if err != nil {
			return nil, err
		}
		clauses := b.src.Clauses(n)
		if clauses.Rows == nil {
			return b.selectBlock(s, n, clauses)
		}
		r, err := b.valuesList(s, clauses.Rows)
		if err != nil {
			return nil, err
		}
		return b.orderRelation(s, r, n.OrderBy, nil)
	default:
		return nil, b.errorf(n, sqlerr.Syntax, "expected a query")
	}
}

func (b *binder) valuesList(outer *scope, written [][]syntax.Expr) (*relation, error) {
	s := &scope{outer: outer, clause: clause{name: "VALUES"}}
	first := written[0][0]
	if err := b.checkOutputs(first, len(written[0])); err != nil {
		return nil, err
	}
	rows := make([][]*plan.Expr, len(written))
	for i, row := range written {
		var err error
		if rows[i], err = b.exprs(s, row); err != nil {
			return nil, err
		}
	}
	r, err := b.valuesTable(rows, nil)
	return r, b.at(first, err)
}

// valuesTable converts each column of rows to one type, which also holds the column's partner if there are any.
func (b *binder) valuesTable(rows [][]*plan.Expr, partners []*plan.Expr) (*relation, error) {
	width := len(rows[0])
	converted := slices.Collect(slices.Chunk(make([]*plan.Expr, len(rows)*width), width))
	names, columnTypes := make([]string, width), make([]types.Type, width)
	column := make([]*plan.Expr, 0, len(rows)+1)
	for c := range width {
		column = column[:0]
		for _, row := range rows {
			column = append(column, row[c])
		}
		if partners != nil {
			column = append(column, partners[c])
		}
		var err error
		if columnTypes[c], err = function.CommonType(column...); err != nil {
			return nil, err
		}
		for i, row := range converted {
			if row[c], err = function.Cast(column[i], columnTypes[c]); err != nil {
				return nil, err
			}
		}
		names[c] = "col" + strconv.Itoa(c)
	}
	r, cols := b.newRelation(names, columnTypes)
	r.root = &plan.Values{Cols: cols, Rows: converted}
	return r, nil
}

func (b *binder) checkOutputs(at syntax.Expr, count int) error {
	if count > maxOutputs {
		return b.errorf(at, sqlerr.LimitExceeded, "the query has more than %d columns", maxOutputs)
	}
	return nil
}

// operand is a bound part of a set operation.
type operand struct {
	*relation
	node *ast.SelectStmt
}

// operator returns the operator before an operand that is not the first.
func (o operand) operator() ast.SetOprType { return *o.node.AfterSetOperator }

func (b *binder) operand(s *scope, n ast.Node) (operand, error) {
	r, err := b.query(s, n)
	return operand{r, n.(*ast.SelectStmt)}, err
}

func (b *binder) setOperation(outer *scope, n *ast.SetOprStmt) (*relation, error) {
	s, err := b.with(outer, n.With)
	if err != nil {
		return nil, err
	}
	operands := make([]operand, len(n.SelectList.Selects))
	for i, next := range n.SelectList.Selects {
		if operands[i], err = b.operand(s, next); err != nil {
			return nil, err
		}
	}
	r, err := b.combine(operands)
	if err != nil {
		return nil, err
	}
	return b.orderRelation(s, r, n.OrderBy, operands)
}

// combine applies the operators from left to right. A run of unions takes at most two nodes.
func (b *binder) combine(operands []operand) (*relation, error) {
	run, distinct := []operand{operands[0]}, 0
	for _, next := range operands[1:] {
		if b.src.Clauses(next.node).ByName {
			left, err := b.union(run, distinct)
			if err != nil {
				return nil, err
			}
			run, distinct = run[:1], 0
			if run[0].relation, next.relation, err = b.alignByName(left, next); err != nil {
				return nil, err
			}
		} else if err := b.checkWidth(run[0].relation, next); err != nil {
			return nil, err
		}
		switch next.operator() {
		case ast.UnionAll:
			run = append(run, next)
		case ast.Union:
			run = append(run, next)
			distinct = len(run)
		default:
			left, err := b.union(run, distinct)
			if err != nil {
				return nil, err
			}
			if next.relation, err = b.intersectOrExcept(operand{left, run[0].node}, next); err != nil {
				return nil, err
			}
			run, distinct = append(run[:0], next), 0
		}
	}
	return b.union(run, distinct)
}

func (b *binder) checkWidth(first *relation, next operand) error {
	if b.src.Clauses(next.node).ByName {
		return b.errorf(next.node, sqlerr.Unsupported, "BY NAME is not supported before the step of a recursive CTE")
	}
	if len(first.outputs) != len(next.outputs) {
		return b.errorf(next.node, sqlerr.Invalid, "the two sides of %s have %d and %d columns",
			next.node.AfterSetOperator, len(first.outputs), len(next.outputs))
	}
	return nil
}

// union joins a run of operands, of which the first so many lose their duplicates.
func (b *binder) union(run []operand, distinct int) (*relation, error) {
	if len(run) == 1 {
		return run[0].relation, nil
	}
	common, err := b.commonTypes(run)
	if err != nil {
		return nil, err
	}
	if distinct > 0 {
		head, err := b.unionAll(run[:distinct], common)
		if err != nil {
			return nil, err
		}
		run = run[distinct-1:]
		run[0].relation = b.distinct(head, nil)
	}
	return b.unionAll(run, common)
}

func (b *binder) unionAll(run []operand, common []types.Type) (*relation, error) {
	branches, err := b.branches(run, common)
	if err != nil {
		return nil, err
	}
	if len(branches) == 1 {
		r := &relation{root: branches[0].Input}
		for i, col := range branches[0].Cols {
			r.outputs = append(r.outputs, output{name: run[0].outputs[i].name, ref: b.columns.Ref(col)})
		}
		return r, nil
	}
	r, cols := b.newRelation(run[0].names(), common)
	r.root = &plan.Union{Cols: cols, Branches: branches}
	return r, nil
}

func (b *binder) intersectOrExcept(left, right operand) (*relation, error) {
	both := []operand{left, right}
	common, err := b.commonTypes(both)
	if err != nil {
		return nil, err
	}
	branches, err := b.branches(both, common)
	if err != nil {
		return nil, err
	}
	operator := right.operator()
	r, cols := b.newRelation(left.names(), common)
	r.root = &plan.SetOp{
		Except: operator == ast.Except || operator == ast.ExceptAll,
		All:    operator == ast.ExceptAll || operator == ast.IntersectAll,
		Cols:   cols, Left: branches[0], Right: branches[1],
	}
	return r, nil
}

func (b *binder) commonTypes(operands []operand) ([]types.Type, error) {
	common := make([]types.Type, len(operands[0].outputs))
	values := make([]*plan.Expr, len(operands))
	for c := range common {
		for i, o := range operands {
			values[i] = o.outputs[c].value()
		}
		var err error
		if common[c], err = function.CommonType(values...); err != nil && slices.ContainsFunc(values, isText) {
			common[c] = types.VarcharType
		} else if err != nil {
			return nil, b.at(operands[len(operands)-1].node, err)
		}
	}
	return common, nil
}

func isText(e *plan.Expr) bool { return e.Type == types.VarcharType && !e.IsInput() }

func (b *binder) branches(operands []operand, common []types.Type) ([]plan.Branch, error) {
	branches := make([]plan.Branch, len(operands))
	for i, o := range operands {
		var err error
		if branches[i], err = b.convert(o.relation, common); err != nil {
			return nil, b.at(o.node, err)
		}
	}
	return branches, nil
}

// distinct drops a relation's duplicate rows. Each sort key is changed to read the first row of its kind.
func (b *binder) distinct(r *relation, order []plan.SortKey) *relation {
	var g grouping
	outputs := slices.Clone(r.outputs)
	for i, out := range outputs {
		key := g.addKey(b, out.name, out.ref)
		outputs[i].ref = g.keyRefs[key]
	}
	for i := range order {
		if key := g.keys.find(order[i].Expr); key >= 0 {
			order[i].Expr = g.keyRefs[key]
		} else {
			order[i].Expr = g.first(b, "order", order[i].Expr)
		}
	}
	return &relation{root: g.node(r.root), outputs: outputs}
}
