package bind

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// frame binds a window's frame. For a range with offsets it may give the order's key a finer type.
func (b *binder) frame(s *scope, n syntax.Window, order []plan.SortKey) (frame plan.Frame, err error) {
	start, end := n.Frame.Start, n.Frame.End
	if boundRank(start) > boundRank(end) || boundRank(start) == lastRank || boundRank(end) == -lastRank {
		return frame, b.errorf(n, sqlerr.Invalid, "the window's frame ends before it starts")
	}
	switch n.Frame.Unit {
	case ast.Rows:
		frame.Unit = plan.FrameRows
	case ast.Groups:
		frame.Unit = plan.FrameGroups
	default:
		if len(order) != 1 && (start.Offset != nil || end.Offset != nil) {
			return frame, b.errorf(n, sqlerr.Invalid, "a RANGE frame with an offset needs exactly one ORDER BY key")
		}
	}
	if frame.Start, err = b.frameBound(s, frame.Unit, start, order); err != nil {
		return frame, err
	}
	if frame.End, err = b.frameBound(s, frame.Unit, end, order); err != nil {
		return frame, err
	}
	if frame.Unit == plan.FrameRange && len(order) == 1 {
		err = makeAlike(&order[0].Expr, &frame.Start.Offset, &frame.End.Offset)
	}
	return frame, err
}

// makeAlike casts those of the expressions that are not nil, so that they can be compared.
func makeAlike(places ...**plan.Expr) error {
	var exprs []*plan.Expr
	for _, place := range places {
		if *place != nil {
			exprs = append(exprs, *place)
		}
	}
	common, err := function.CommonType(exprs...)
	for _, place := range places {
		if e := *place; e != nil && err == nil && (!e.Type.IsInteger() || !common.IsInteger()) {
			*place, err = function.Cast(e, common)
		}
	}
	return err
}

const lastRank = 2

// boundRank orders the five kinds of bound, from -lastRank to lastRank.
func boundRank(bound syntax.Bound) int {
	rank := 1
	if bound.Offset == nil {
		rank = lastRank
	}
	switch bound.Kind {
	case ast.Preceding:
		return -rank
	case ast.Following:
		return rank
	default:
		return 0
	}
}

func (b *binder) frameBound(s *scope, unit plan.FrameUnit, n syntax.Bound, order []plan.SortKey) (bound plan.FrameBound, err error) {
	switch {
	case n.Kind == ast.CurrentRow:
		return plan.FrameBound{Kind: plan.CurrentRow}, nil
	case n.Offset == nil:
		return plan.FrameBound{Kind: plan.Unbounded}, nil
	case n.Kind == ast.Preceding:
		bound.Kind = plan.Preceding
	default:
		bound.Kind = plan.Following
	}
	if unit == plan.FrameRange {
		bound.Offset, err = b.rangeBound(s, n, order[0])
		return bound, err
	}
	if _, err = b.distance(s, n.Offset); err == nil {
		bound.Offset, err = b.rowCount(s, n.Offset, frameOffset)
	}
	return bound, err
}

const frameOffset = "a frame's offset"

func (b *binder) rangeBound(s *scope, n syntax.Bound, key plan.SortKey) (*plan.Expr, error) {
	written, unit := n.Offset, ""
	interval, isInterval := b.src.Unwrap(written).(*syntax.Interval)
	if isInterval {
		written, unit = interval.Amount, interval.Unit
	}
	distance, err := b.distance(s, written)
	if err != nil {
		return nil, err
	}
	_, bound, err := function.RangeBound(key.Expr, distance, isInterval, unit, (n.Kind == ast.Preceding) != key.Desc)
	return bound, b.at(n.Offset, err)
}

func (b *binder) distance(s *scope, n syntax.Expr) (*plan.Expr, error) {
	e, err := b.scalar(s, n, frameOffset)
	if err != nil {
		return nil, err
	}
	value, err := b.valueOf(e, n, frameOffset)
	switch {
	case err != nil:
		return nil, err
	case !value.Valid || strings.HasPrefix(types.Format(value, e.Type), "-"):
		return nil, b.errorf(n, sqlerr.Invalid, "%s must not be negative or NULL", frameOffset)
	default:
		return plan.NewConst(value, e.Type), nil
	}
}

// frameParts returns the frames that together hold what an exclusion leaves of a frame.
func frameParts(frame plan.Frame, exclude syntax.Exclusion) ([]plan.Frame, error) {
	unit := plan.FrameGroups
	if exclude == syntax.ExcludeRow {
		unit = plan.FrameRows
	}
	whole := frame.Start.Kind == plan.Unbounded && frame.End.Kind == plan.Unbounded
	if frame.Unit == plan.FrameRange && frame.Start.Offset == nil && frame.End.Offset == nil {
		frame.Unit = plan.FrameGroups
	}
	if frame.Unit != unit && !whole || frame.Start.Kind == plan.Following || frame.End.Kind == plan.Preceding {
		return nil, sqlerr.New(sqlerr.Unsupported,
			"EXCLUDE needs a frame around the current row: one of ROWS for CURRENT ROW, and one of GROUPS for GROUP and TIES")
	}
	var parts []plan.Frame
	if frame.Start.Kind != plan.CurrentRow {
		parts = append(parts, plan.Frame{Unit: unit, Start: frame.Start, End: step(plan.Preceding, 1)})
	}
	if frame.End.Kind == plan.CurrentRow {
		frame.End = step(plan.Following, 0) // An empty part, so that there is always one.
	}
	parts = append(parts, plan.Frame{Unit: unit, Start: step(plan.Following, 1), End: frame.End})
	if exclude == syntax.ExcludeTies {
		here := plan.FrameBound{Kind: plan.CurrentRow}
		parts = append(parts, plan.Frame{Unit: plan.FrameRows, Start: here, End: here})
	}
	return parts, nil
}

func step(kind plan.BoundKind, offset int64) plan.FrameBound {
	return plan.FrameBound{Kind: kind, Offset: plan.NewInt(offset)}
}
