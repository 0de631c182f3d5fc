package spill

import (
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// combiners has, for the aggregates that can be carried from chunk to chunk, what combines two results.
var combiners = map[plan.AggregateFunc]plan.Op{
	plan.AggCount:  plan.OpAdd,
	plan.AggSum:    plan.OpAdd,
	plan.AggMin:    plan.OpLeast,
	plan.AggMax:    plan.OpGreatest,
	plan.AggBitAnd: plan.OpBitAnd,
	plan.AggBitOr:  plan.OpBitOr,
	plan.AggBitXor: plan.OpBitXor,
}

// aggregateOver returns an aggregate of the rows from one position to another.
func (u *unwinding) aggregateOver(call plan.WindowCall, start, end *plan.Expr) (*plan.Expr, error) {
	fromStart, toEnd := call.Frame.Start.Kind == plan.Unbounded, call.Frame.End.Kind == plan.Unbounded
	switch {
	case fromStart && toEnd:
		return u.total(call.AggregateCall), nil
	case fromStart:
		return u.running(call.AggregateCall, end, false), nil
	case toEnd:
		return u.running(call.AggregateCall, start, true), nil
	default:
		return u.sliding(call)
	}
}

func (u *unwinding) total(call plan.AggregateCall) *plan.Expr {
	again := u.rescan()
	call = again.call(call)
	ordered := call.Func == plan.AggFirst || call.Func == plan.AggConcat
	total := &plan.Aggregate{Estimate: plan.Estimate{Rows: 1}, Input: again.Scan, Calls: []plan.AggregateCall{call}, Ordered: ordered}
	u.root = joined(plan.InnerJoin, u.root, total)
	return u.columns.Ref(call.Col)
}

// chunkRows makes the chunks about as many as they are long.
func (u *unwinding) chunkRows() int64 { return 1 + int64(math.Sqrt(float64(u.count))) }

func chunkOf(position *plan.Expr, rows int64) *plan.Expr {
	return plan.NewCall(plan.OpFloorDiv, types.Int64Type, position, plan.NewInt(rows))
}

// running returns an aggregate of the rows up to a position, or from it on if backwards: that of its own chunk so far,
// combined with that of all chunks before.
func (u *unwinding) running(call plan.AggregateCall, position *plan.Expr, backwards bool) *plan.Expr {
	t, size := u.columns.Type(call.Col), u.chunkRows()
	upTo := func(end plan.FrameBound) plan.Frame { return plan.Frame{Unit: plan.FrameRows, End: end} }

	rows := u.rescan()
	at, local := rows.of(u.position()), rows.call(call)
	u.lookUp(position, &plan.Window{
		Estimate: rows.Estimate, Input: rows.Scan,
		Partition: []*plan.Expr{chunkOf(at, size)}, Order: []plan.SortKey{{Expr: at, Desc: backwards}},
		Calls: []plan.WindowCall{{AggregateCall: local, Frame: upTo(plan.FrameBound{Kind: plan.CurrentRow})}},
	}, at)

	rows = u.rescan()
	chunk, total, chunks := u.newInteger(), rows.call(call), plan.Estimate{Rows: float64(size)}
	totals := &plan.Aggregate{
		Estimate: chunks, Input: rows.Scan,
		Keys: []*plan.Expr{chunkOf(rows.of(u.position()), size)}, KeyCols: []plan.ColID{chunk.Col}, Calls: []plan.AggregateCall{total},
	}
	carried := plan.AggregateCall{Func: call.Func, Args: []*plan.Expr{u.columns.Ref(total.Col)}, Col: u.columns.New("carry", t)}
	if call.Func == plan.AggCount {
		carried.Func, carried.Col = plan.AggSum, u.columns.New("carry", types.HugeIntType)
	}
	u.lookUp(chunkOf(at, size), &plan.Window{
		Estimate: chunks, Input: totals, Order: []plan.SortKey{{Expr: chunk, Desc: backwards}},
		Calls: []plan.WindowCall{{AggregateCall: carried, Frame: upTo(plan.FrameBound{Kind: plan.Preceding, Offset: plan.NewInt(1)})}},
	}, chunk)

	own, carry := u.columns.Ref(local.Col), u.columns.Ref(carried.Col)
	if call.Func == plan.AggCount {
		carry = plan.NewCall(plan.OpRetype, t, carry)
	}
	candidates := []*plan.Expr{plan.NewCall(combiners[call.Func], t, carry, own), own, carry}
	if call.Func == plan.AggCount {
		candidates = append(candidates, plan.NewInt(0))
	}
	return plan.NewCall(plan.OpCoalesce, t, candidates...)
}

// sliding returns an aggregate over a frame of rows near the current one. Each chunk gets copies of the rows of its
// neighbours that its frames reach.
func (u *unwinding) sliding(call plan.WindowCall) (*plan.Expr, error) {
	start, err := u.distance(call.Frame.Start)
	if err != nil {
		return nil, err
	}
	end, err := u.distance(call.Frame.End)
	if err != nil {
		return nil, err
	}
	size := max(u.chunkRows(), -start, end)
	// The union has the columns that this scan is given, and each branch the same fields.
	shape := u.rescan()
	at, chunk := shape.of(u.position()), u.newInteger()
	call.AggregateCall = shape.call(call.AggregateCall)
	copies := &plan.Union{Estimate: shape.Estimate, Cols: append(slices.Clone(shape.Cols), chunk.Col)}
	for _, reach := range slices.Compact([]int64{min(start, 0), 0, max(end, 0)}) {
		rows := u.rows.scan(shape.Fields, u.freshColumns(shape.Cols))
		position, reader := u.columns.Ref(rows.Cols[0]), u.newInteger()
		readerChunk := chunkOf(minus(position, plan.NewInt(reach)), size)
		if reach != 0 {
			rows.Filters = []*plan.Expr{holds(plan.OpNe, readerChunk, chunkOf(position, size))}
		}
		placed := &plan.Project{Estimate: rows.Estimate, Input: rows, Cols: []plan.ColID{reader.Col}, Exprs: []*plan.Expr{readerChunk}}
		copies.Branches = append(copies.Branches, plan.Branch{Input: placed, Cols: append(slices.Clone(rows.Cols), reader.Col)})
	}
	window := &plan.Window{
		Estimate: shape.Estimate, Input: copies,
		Partition: []*plan.Expr{chunk}, Order: []plan.SortKey{{Expr: at}}, Calls: []plan.WindowCall{call},
	}
	originals := &plan.Filter{Estimate: shape.Estimate, Input: window, Conditions: []*plan.Expr{holds(plan.OpEq, chunk, chunkOf(at, size))}}
	u.lookUp(u.position(), originals, at)
	return u.columns.Ref(call.Col), nil
}
