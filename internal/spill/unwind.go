package spill

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// unwinding takes apart a window over one partition that is too large. The rows are sorted and numbered from 1, and
// each call becomes arithmetic on those positions, joins by position and windows over chunks, all of which can spill.
type unwinding struct {
	*cut
	// rows has the columns cols, of which the last is the position.
	rows  *view
	cols  []plan.ColID
	count int64
	order []plan.SortKey

	// root yields the rows with all that has been joined to them so far.
	root plan.Node
	// A row's peers are those from firstPeer to lastPeer, and the group of peers with that number.
	firstPeer, lastPeer, group *plan.Expr
	files                      files
}

// unwind runs a window whose input is one partition. It fails with overflow for a call that needs the whole of it.
func (c *cut) unwind(n *plan.Window, overflow error) (column.Reader, error) {
	if c.unwound || slices.ContainsFunc(n.Calls, func(call plan.WindowCall) bool { return !canUnwind(call) }) {
		return nil, overflow
	}
	in, operator := c.newInput(n.Input), &plan.Window{Calls: slices.Clone(n.Calls)}
	operator.Order = in.sortKeys(n.Order)
	for i := range operator.Calls {
		in.computeArguments(&operator.Calls[i].AggregateCall)
	}
	numbered, err := c.storeNumbered(in.query(operator), operator.Order)
	if err != nil {
		return nil, err
	}
	u := &unwinding{cut: c, rows: numbered.all(), order: operator.Order, files: files{numbered}}
	u.cols, u.count = append(slices.Clone(in.cols), c.columns.New("position", types.Int64Type)), u.rows.rows()
	u.root = u.rows.scanAll(u.cols)
	results := &plan.Project{Estimate: *u.root.Estimated()}
	for _, call := range operator.Calls {
		value, err := u.call(call)
		if err != nil {
			return u.files.serve(nil, err)
		}
		results.Cols, results.Exprs = append(results.Cols, call.Col), append(results.Exprs, value)
	}
	results.Input = u.root
	q := c.around(results)
	q.unwound = true
	return u.files.serve(c.run(q))
}

func canUnwind(call plan.WindowCall) bool {
	frame := call.Frame
	switch call.Window {
	case plan.WinRowNumber, plan.WinRank, plan.WinDenseRank, plan.WinShift:
		return true
	case plan.WinNth, plan.WinLast:
		return frame.Unit == plan.FrameRows || frame.Start.Offset == nil && frame.End.Offset == nil
	default:
	}
	switch fromStart, toEnd := frame.Start.Kind == plan.Unbounded, frame.End.Kind == plan.Unbounded; {
	case frame.Unit != plan.FrameRows && (frame.Start.Offset != nil || frame.End.Offset != nil):
		return false
	case fromStart && toEnd:
		return true
	case fromStart || toEnd:
		_, ok := combiners[call.Func]
		return ok
	default:
		return frame.Unit == plan.FrameRows
	}
}

// computeArguments leaves a call with only columns and inputs.
func (in *input) computeArguments(call *plan.AggregateCall) {
	filter := call.Filter
	if filter != nil {
		call.Filter = in.compute(filter)
	}
	call.Args = mapped(call.Args, func(arg *plan.Expr) *plan.Expr {
		switch {
		case arg.IsInput():
			return arg
		case filter != nil && arg.Has(plan.MayFail):
			return in.compute(when(filter, arg))
		default:
			return in.compute(arg)
		}
	})
}

// storeNumbered writes a query's rows to a file in an order, with their positions as a last field.
func (j *job) storeNumbered(q query, order []plan.SortKey) (*file, error) {
	if len(order) > 0 {
		q.root = &plan.Sort{Estimate: *q.root.Estimated(), Input: q.root, Keys: order}
	}
	return j.scatter(append(j.typesOf(q.output), types.Int64Type), nil, func(yield func(*column.Batch) error) error {
		positions, last := column.NewBuilder(types.Int64Type), int64(0)
		return j.rowsOf(q)(func(batch *column.Batch) error {
			positions.Reset()
			for range batch.Rows {
				last++
				positions.AppendInt(last)
			}
			return yield(&column.Batch{Rows: batch.Rows, Columns: append(slices.Clip(batch.Columns), positions.Vector())})
		})
	})
}

func (u *unwinding) position() *plan.Expr { return u.columns.Ref(u.cols[len(u.cols)-1]) }

// call returns the value of a call, in terms of the root's columns.
func (u *unwinding) call(call plan.WindowCall) (*plan.Expr, error) {
	switch call.Window {
	case plan.WinRowNumber:
		return u.position(), nil
	case plan.WinRank:
		err := u.joinPeers()
		return u.firstPeer, err
	case plan.WinDenseRank:
		err := u.joinPeers()
		return u.group, err
	case plan.WinShift:
		return u.shift(call.Args[0], call.Args[1], call.Args[2], u.columns.Type(call.Col)), nil
	default:
	}
	start, err := u.bound(call.Frame.Unit, call.Frame.Start, true)
	if err != nil {
		return nil, err
	}
	end, err := u.bound(call.Frame.Unit, call.Frame.End, false)
	if err != nil {
		return nil, err
	}
	switch call.Window {
	case plan.WinNth:
		n := call.Args[1]
		exists := between(n, plan.NewInt(1), plus(minus(end, start), plan.NewInt(1)))
		return u.valueAt(call.Args[0], when(exists, plus(start, minus(n, plan.NewInt(1))))), nil
	case plan.WinLast:
		return u.valueAt(call.Args[0], when(holds(plan.OpLe, start, end), end)), nil
	default:
		return u.aggregateOver(call, start, end)
	}
}

// bound returns the position of a frame's first or last row. It is past the other bound if the frame is empty.
func (u *unwinding) bound(unit plan.FrameUnit, b plan.FrameBound, start bool) (*plan.Expr, error) {
	edge, clamp := plan.NewInt(u.count), plan.OpLeast
	if start {
		edge, clamp = plan.NewInt(1), plan.OpGreatest
	}
	switch {
	case b.Kind == plan.Unbounded:
		return edge, nil
	case unit != plan.FrameRows:
		err := u.joinPeers()
		if start {
			return u.firstPeer, err
		}
		return u.lastPeer, err
	case b.Kind == plan.CurrentRow:
		return u.position(), nil
	default:
		distance, err := u.distance(b)
		return plan.NewCall(clamp, types.Int64Type, edge, plus(u.position(), plan.NewInt(distance))), err
	}
}

// distance returns how many rows after the current one a bound is.
func (u *unwinding) distance(b plan.FrameBound) (int64, error) {
	if b.Kind == plan.CurrentRow {
		return 0, nil
	}
	offset, err := function.Evaluate(b.Offset, u.inputs)
	rows := min(max(offset.Int(), 0), u.count)
	if b.Kind == plan.Preceding {
		rows = -rows
	}
	return rows, err
}

// joinPeers sets firstPeer, lastPeer and group.
func (u *unwinding) joinPeers() error {
	if len(u.order) == 0 {
		u.firstPeer, u.lastPeer, u.group = plan.NewInt(1), plan.NewInt(u.count), plan.NewInt(1)
	}
	if u.group != nil {
		return nil
	}
	again := u.rescan()
	groups := &plan.Aggregate{Estimate: again.Estimate, Input: again.Scan}
	for _, key := range u.order {
		groups.Keys = append(groups.Keys, again.of(key.Expr))
		groups.KeyCols = append(groups.KeyCols, u.columns.New("key", key.Expr.Type))
	}
	first, last, group := u.newInteger(), u.newInteger(), u.newInteger()
	position := []*plan.Expr{again.of(u.position())}
	groups.Calls = []plan.AggregateCall{{Func: plan.AggMin, Args: position, Col: first.Col}, {Func: plan.AggMax, Args: position, Col: last.Col}}
	cols := append(slices.Clone(groups.KeyCols), first.Col, last.Col)
	f, err := u.storeNumbered(query{root: groups, output: cols}, []plan.SortKey{{Expr: first}})
	if err != nil {
		return err
	}
	u.files = append(u.files, f)
	keys := make([]plan.JoinKey, len(u.order))
	for i, key := range u.order {
		keys[i] = plan.JoinKey{Left: key.Expr, Right: u.columns.Ref(cols[i]), NullsMatch: true}
	}
	u.root = joined(plan.InnerJoin, u.root, f.all().scanAll(append(cols, group.Col)), keys...)
	u.firstPeer, u.lastPeer, u.group = first, last, group
	return nil
}

func (u *unwinding) shift(value, distance, otherwise *plan.Expr, t types.Type) *plan.Expr {
	exists := between(distance, minus(plan.NewInt(1), u.position()), minus(plan.NewInt(u.count), u.position()))
	shifted := u.valueAt(value, when(exists, plus(u.position(), distance)))
	return plan.NewCall(plan.OpCase, t, plan.NewCall(plan.OpNot, types.BoolType, exists), otherwise, shifted)
}

// valueAt returns a column's or an input's value in the row at a position, or NULL.
func (u *unwinding) valueAt(value, position *plan.Expr) *plan.Expr {
	if value.IsInput() {
		return when(between(position, plan.NewInt(1), plan.NewInt(u.count)), value)
	}
	again := u.rescan()
	u.lookUp(position, again.Scan, again.of(u.position()))
	return again.of(value)
}

// lookUp joins to each row the one of table, if any, whose key is the given position.
func (u *unwinding) lookUp(position *plan.Expr, table plan.Node, key *plan.Expr) {
	u.root = joined(plan.LeftJoin, u.root, table, plan.JoinKey{Left: position, Right: key})
}

// rescan reads the numbered rows once more, with the columns that of has been asked for.
type rescan struct {
	*plan.Scan
	from *unwinding
}

func (u *unwinding) rescan() rescan { return rescan{Scan: u.rows.scan(nil, nil), from: u} }

// of returns the scan's own column for one of the numbered rows'. It keeps an input, and nil.
func (s rescan) of(e *plan.Expr) *plan.Expr {
	if e == nil || e.Op != plan.OpColumn {
		return e
	}
	field := slices.Index(s.from.cols, e.Col)
	if !slices.Contains(s.Fields, field) {
		s.Fields, s.Cols = append(s.Fields, field), append(s.Cols, s.from.columns.New("again", e.Type))
	}
	return plan.NewColumn(s.Cols[slices.Index(s.Fields, field)], e.Type)
}

// call returns a call over the scan's columns, with a new column for its result.
func (s rescan) call(call plan.AggregateCall) plan.AggregateCall {
	call.Args, call.Filter = mapped(call.Args, s.of), s.of(call.Filter)
	call.Col = s.from.columns.New("value", s.from.columns.Type(call.Col))
	return call
}

func (j *job) newInteger() *plan.Expr {
	return j.columns.Ref(j.columns.New("position", types.Int64Type))
}

func joined(kind plan.JoinKind, left, right plan.Node, keys ...plan.JoinKey) plan.Node {
	return &plan.Join{Estimate: *left.Estimated(), Kind: kind, Left: left, Right: right, Keys: keys}
}

func plus(a, b *plan.Expr) *plan.Expr  { return plan.NewCall(plan.OpAdd, types.Int64Type, a, b) }
func minus(a, b *plan.Expr) *plan.Expr { return plan.NewCall(plan.OpSub, types.Int64Type, a, b) }

func holds(op plan.Op, a, b *plan.Expr) *plan.Expr { return plan.NewCall(op, types.BoolType, a, b) }

func between(e, low, high *plan.Expr) *plan.Expr {
	return holds(plan.OpAnd, holds(plan.OpGe, e, low), holds(plan.OpLe, e, high))
}

// when returns a value where a condition holds, and otherwise NULL.
func when(condition, value *plan.Expr) *plan.Expr {
	return plan.NewCall(plan.OpCase, value.Type, condition, value, plan.NewConst(types.Value{}, value.Type))
}
