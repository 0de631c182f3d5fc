package compile

import (
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/libcode"
)

// facts are what is known of an expression before its code is generated.
type facts struct {
	libcode.Domain
	// fails tells that computing it may raise an error, so that only rows that reach it may do so.
	fails bool
	// cost is roughly in instructions.
	cost int
	// sorted hints that the values ascend.
	sorted bool
	// columns are those that the expression reads, but only the first few.
	columns []*plan.Expr
	// keys determine its value too, and may have fewer combinations: the date of a timestamp, say. Again only the first few.
	keys []*plan.Expr
}

const (
	// cheapCost is about that of a mispredicted branch, so anything below is better computed than skipped.
	cheapCost = 20
	callCost  = 2 * cheapCost
)

func (f facts) cheap() bool { return !f.fails && f.cost <= cheapCost }

var boolDomain = libcode.Integers(0, 1)

func (sh *shape) facts(e *plan.Expr) facts {
	if e.Op == plan.OpColumn {
		col := sh.col(e.Col)
		col.columns, col.cost = []*plan.Expr{e}, col.cost+1
		col.keys = col.columns
		return col
	}
	if e.IsInput() {
		return facts{Domain: inputDomain(e)}
	}
	f, known := sh.memo[e]
	if !known {
		f = sh.derive(e)
		if sh.memo == nil {
			sh.memo = map[*plan.Expr]facts{}
		}
		sh.memo[e] = f
	}
	return f
}

func inputDomain(e *plan.Expr) libcode.Domain {
	d := libcode.DomainOf(e.Type)
	if e.Op != plan.OpConst {
		return d
	}
	if e.Type.Class() == types.Exact {
		d = libcode.Between(e.Value.Exact, e.Value.Exact)
	}
	d.Nullable = !e.Value.Valid
	return d
}

// isNull reports whether an expression never has a value.
func isNull(e *plan.Expr) bool {
	return e.Type.Kind == types.Null || e.Op == plan.OpConst && !e.Value.Valid || e.Op == plan.OpFail
}

func (sh *shape) derive(e *plan.Expr) facts {
	f, nullable := facts{cost: 1}, false
	args := make([]libcode.Domain, len(e.Args))
	for i, operand := range e.Args {
		arg := sh.facts(operand)
		args[i], nullable = arg.Domain, nullable || arg.Nullable
		f.fails, f.cost = f.fails || arg.fails, min(f.cost+arg.cost, math.MaxInt16)
		f.columns, f.keys = firstDistinct(f.columns, arg.columns), firstDistinct(f.keys, arg.keys)
		if arg.Repr == libcode.Text || arg.Repr == libcode.Code {
			f.cost += callCost
		}
	}
	own := sh.ownFacts(e, args, nullable)
	f.Domain, f.fails, f.cost = own.Domain, f.fails || own.fails, f.cost+own.cost
	if sh.looksUp(e, f) {
		f.cost = 3
	}
	if f.cheap() && f.Size() <= mostMemoResults && f.Size() < sh.indexOf(f.keys).Size() {
		f.keys = []*plan.Expr{e}
	}
	return f
}

// firstDistinct adds to a list until that is longer than a memo allows.
func firstDistinct(list, more []*plan.Expr) []*plan.Expr {
	for _, e := range more {
		if len(list) <= mostMemoKeys && !slices.ContainsFunc(list, e.Equal) {
			list = append(list, e)
		}
	}
	return list
}

// ownFacts leaves out the cost and the failures of the operands.
func (sh *shape) ownFacts(e *plan.Expr, args []libcode.Domain, nullable bool) facts {
	if runsInHost(e, args) {
		d := libcode.DomainOf(e.Type)
		d.Life = libcode.ForRow
		if d.Repr != libcode.Text {
			d.Life = libcode.ForQuery
		}
		total := e.Op == plan.OpTryCast || e.Op == plan.OpHost && e.Host.Total
		return facts{Domain: d, fails: !total, cost: callCost}
	}
	var d libcode.Domain
	switch e.Op {
	case plan.OpFail:
		return facts{Domain: libcode.DomainOf(e.Type), fails: true}
	case plan.OpIsNull, plan.OpNotDistinct:
		return facts{Domain: boolDomain}
	case plan.OpIn:
		return facts{Domain: boolDomain.OrNull(nullable), cost: min(len(args), callCost)}
	case plan.OpCase, plan.OpCoalesce, plan.OpLeast, plan.OpGreatest:
		return facts{Domain: choiceDomain(e, args), cost: len(args)}
	case plan.OpCast, plan.OpTryCast:
		return castFacts(e, args[0])
	case plan.OpRetype, plan.OpAdd, plan.OpSub, plan.OpMul, plan.OpNeg, plan.OpAbs, plan.OpDiv, plan.OpIntDiv, plan.OpMod,
		plan.OpFloorDiv, plan.OpFloor, plan.OpCeil, plan.OpSqrt, plan.OpBitAnd, plan.OpBitOr, plan.OpBitXor:
		return arithmeticFacts(e, args, nullable)
	case plan.OpConcat, plan.OpLower, plan.OpUpper:
		return facts{Domain: libcode.Domain{Repr: libcode.Text, Life: libcode.ForRow, Nullable: nullable}, cost: callCost}
	case plan.OpSubstring:
		d = libcode.Domain{Repr: libcode.Text, Life: args[0].Life}
	case plan.OpLength, plan.OpByteLength, plan.OpPosition:
		d = libcode.Integers(0, math.MaxInt32)
	case plan.OpBucket:
		d = libcode.Integers(0, 1<<(types.ExponentBits+e.Args[1].Value.Int())-1)
	case plan.OpYear, plan.OpMonth, plan.OpDay:
		return facts{Domain: datePartDomain(e.Op, args[0]), cost: cheapCost / 2}
	default:
		d = boolDomain
	}
	return facts{Domain: d.OrNull(nullable)}
}

func datePartDomain(op plan.Op, date libcode.Domain) libcode.Domain {
	switch op {
	case plan.OpMonth:
		return libcode.Integers(1, 12).OrNull(date.Nullable)
	case plan.OpDay:
		return libcode.Integers(1, 31).OrNull(date.Nullable)
	default:
		first, _, _ := types.CivilFromDays(date.Lo.Int64())
		last, _, _ := types.CivilFromDays(date.Hi.Int64())
		return libcode.Integers(first, last).OrNull(date.Nullable)
	}
}

// unionOf returns a domain for candidates of a type. Those that are always NULL add only that.
func unionOf(t types.Type, candidates []*plan.Expr, domains []libcode.Domain) libcode.Domain {
	d, some, nullable := libcode.DomainOf(t), false, false
	for i, candidate := range candidates {
		switch {
		case isNull(candidate):
			nullable = nullable || candidate.Op != plan.OpFail
		case some:
			d = d.Union(domains[i])
		default:
			d, some = domains[i], true
		}
	}
	return d.OrNull(nullable)
}

func choiceDomain(e *plan.Expr, args []libcode.Domain) libcode.Domain {
	if e.Op == plan.OpCase {
		var results []*plan.Expr
		var domains []libcode.Domain
		for i := range args {
			if i%2 == 1 || i == len(args)-1 {
				results, domains = append(results, e.Args[i]), append(domains, args[i])
			}
		}
		return unionOf(e.Type, results, domains)
	}
	d := unionOf(e.Type, e.Args, args)
	for _, arg := range args {
		d.Nullable = d.Nullable && arg.Nullable
	}
	return d
}
