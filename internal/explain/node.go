package explain

import (
	"fmt"
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
)

var joinNames = [...]string{
	plan.InnerJoin: "Join", plan.LeftJoin: "Left join", plan.RightJoin: "Right join", plan.FullJoin: "Full join",
	plan.SemiJoin: "Semi join", plan.AntiJoin: "Anti join", plan.RightSemiJoin: "Right semi join",
	plan.RightAntiJoin: "Right anti join", plan.MarkJoin: "Mark join",
}

func (p *printer) title(n plan.Node) string {
	switch n := n.(type) {
	case *plan.Scan:
		if n.Seek != nil {
			return "Seek " + n.Relation.Name
		}
		return "Scan " + n.Relation.Name
	case *plan.Join:
		return joinNames[n.Kind]
	case *plan.SharedScan:
		return "Read " + p.sharedName(n.Shared)
	case *plan.WorkScan:
		return "Read last round"
	case *plan.Union:
		return "Union all"
	default:
		return strings.TrimPrefix(fmt.Sprintf("%T", n), "*plan.")
	}
}

func (p *printer) detail(n plan.Node) string {
	var text string
	switch n := n.(type) {
	case *plan.Scan:
		text = "[" + p.columns(n.Cols) + "]" + p.seek(n) + clause("where", p.conditions(n.Filters))
	case *plan.Values:
		text = "[" + p.columns(n.Cols) + "]"
	case *plan.Filter:
		text = p.conditions(n.Conditions)
	case *plan.Project:
		text = p.definitions(n.Cols, n.Exprs)
	case *plan.Join:
		text = clause("on", joined(n.Keys, " AND ", p.joinKey)) + clause("where", p.conditions(n.Conditions))
		if n.Kind == plan.MarkJoin {
			text += clause("as", p.column(n.Mark))
		}
	case *plan.Aggregate:
		text = joined(n.Calls, ", ", p.aggregateCall) + clause("by", p.definitions(n.KeyCols, n.Keys))
		if n.Ordered {
			text += " in order"
		}
	case *plan.Sort:
		text = p.order(n.Keys) + p.slice(n.Slice)
	case *plan.Limit:
		text = strings.TrimPrefix(p.slice(n.Slice), " limit")
	case *plan.Window:
		text = joined(n.Calls, ", ", p.windowCall) +
			clause("partition by", joined(n.Partition, ", ", p.expr)) + clause("order by", p.order(n.Order))
	case *plan.Recursive:
		text = "[" + p.columns(n.Cols) + "]"
		if n.Distinct {
			text += " distinct"
		}
	default:
		text = "[" + p.columns(plan.Outputs(n)) + "]"
	}
	return strings.TrimSpace(text)
}

func (p *printer) seek(scan *plan.Scan) string {
	seek := scan.Seek
	if seek == nil {
		return ""
	}
	table := scan.Relation.Table
	index := table.Indexes[seek.Index]
	name := func(position int) string { return table.Columns[index.Columns[position]].Name }
	var bounds []string
	for i, values := range seek.Equal {
		if len(values) == 1 {
			bounds = append(bounds, name(i)+" = "+p.expr(values[0]))
		} else {
			bounds = append(bounds, name(i)+" IN ("+joined(values, ", ", p.expr)+")")
		}
	}
	bound := func(b *plan.SeekBound, op string) {
		if b != nil {
			if b.Inclusive {
				op += "="
			}
			bounds = append(bounds, name(len(seek.Equal))+" "+op+" "+p.expr(b.Value))
		}
	}
	bound(seek.Low, ">")
	bound(seek.High, "<")
	if seek.Keys != nil {
		bounds = append(bounds, "each "+p.columns(seek.Keys.Output))
	}
	text := clause("using", index.Name) + clause("for", strings.Join(bounds, " AND "))
	if seek.Reverse {
		text += " backwards"
	}
	if seek.Limit != nil {
		text += p.slice(*seek.Limit)
	}
	return text
}

func (p *printer) joinKey(key plan.JoinKey) string {
	if key.NullsMatch {
		return p.operand(key.Left) + " IS NOT DISTINCT FROM " + p.operand(key.Right)
	}
	return p.operand(key.Left) + " = " + p.operand(key.Right)
}

func (p *printer) conditions(conditions []*plan.Expr) string {
	return joined(conditions, " AND ", func(e *plan.Expr) string {
		if e.Op == plan.OpOr && len(conditions) > 1 {
			return p.operand(e)
		}
		return p.expr(e)
	})
}

func (p *printer) definitions(cols []plan.ColID, exprs []*plan.Expr) string {
	texts := make([]string, len(cols))
	for i, col := range cols {
		texts[i] = p.named(p.expr(exprs[i]), col)
	}
	return joined(texts, ", ", func(text string) string { return text })
}

func (p *printer) named(text string, col plan.ColID) string {
	if name := p.column(col); !strings.EqualFold(name, text) {
		return text + " AS " + name
	}
	return text
}

func (p *printer) order(keys []plan.SortKey) string {
	return joined(keys, ", ", func(key plan.SortKey) string {
		text := p.expr(key.Expr)
		switch {
		case key.Desc && key.NullsLast:
			return text + " DESC"
		case key.Desc:
			return text + " DESC NULLS FIRST"
		case key.NullsLast:
			return text + " NULLS LAST"
		default:
			return text
		}
	})
}

func (p *printer) slice(s plan.Slice) string {
	return clause("limit", p.optional(s.Count)) + clause("offset", p.optional(s.Offset))
}

var aggregateNames = [...]string{
	plan.AggCount: "count", plan.AggSum: "sum", plan.AggMin: "min", plan.AggMax: "max", plan.AggFirst: "first",
	plan.AggArgMin: "arg_min", plan.AggArgMax: "arg_max", plan.AggBitAnd: "bit_and", plan.AggBitOr: "bit_or",
	plan.AggBitXor: "bit_xor", plan.AggCoMoment: "co_moment", plan.AggConcat: "string_agg",
	plan.AggQuantileCont: "quantile_cont", plan.AggQuantileDisc: "quantile_disc", plan.AggMode: "mode", plan.AggLast: "last",
}

func (p *printer) aggregateCall(call plan.AggregateCall) string {
	return p.named(p.aggregate(call), call.Col)
}

func (p *printer) aggregate(call plan.AggregateCall) string {
	args := joined(call.Args, ", ", p.expr)
	if args == "" {
		args = "*"
	}
	return aggregateNames[call.Func] + "(" + args + clause("order by", p.order(call.Order)) + ")" + clause("filter", p.optional(call.Filter))
}

var (
	windowNames = [...]string{
		plan.WinRowNumber: "row_number", plan.WinRank: "rank", plan.WinDenseRank: "dense_rank",
		plan.WinShift: "lead", plan.WinNth: "nth_value", plan.WinLast: "last_value",
		plan.WinDistinct: "count_distinct", plan.WinQuantile: "quantile",
	}
	frameUnits = [...]string{plan.FrameRange: "range", plan.FrameRows: "rows", plan.FrameGroups: "groups"}
)

func (p *printer) windowCall(call plan.WindowCall) string {
	text := p.aggregate(call.AggregateCall)
	if call.Window != plan.WinAggregate {
		text = windowNames[call.Window] + "(" + joined(call.Args, ", ", p.expr) + ")"
	}
	if call.Window == plan.WinAggregate || call.Window >= plan.WinNth {
		frame := call.Frame
		text += " " + frameUnits[frame.Unit] + " from " + p.frameBound(frame.Start, "start") + " to " + p.frameBound(frame.End, "end")
	}
	return p.named(text, call.Col)
}

func (p *printer) frameBound(b plan.FrameBound, unbounded string) string {
	switch b.Kind {
	case plan.Preceding:
		return p.operand(b.Offset) + " preceding"
	case plan.Following:
		return p.operand(b.Offset) + " following"
	case plan.CurrentRow:
		return "current"
	default:
		return unbounded
	}
}
