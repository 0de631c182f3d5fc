package compile

import (
	"fmt"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// compute generates an expression. Its callers go through value.
func (s *scope) compute(e *plan.Expr) libcode.Value {
	if e.Op == plan.OpColumn {
		return s.load(e.Col)
	}
	if e.IsInput() {
		return s.input(e)
	}
	known := s.shape.facts(e)
	if s.shape.looksUp(e, known) {
		return s.lookUp(e, known)
	}
	if index, ok := s.memoIndex(e, known); ok {
		return s.memoised(e, known, index)
	}
	switch e.Op {
	case plan.OpFail:
		s.FailIf(wasm.True, e.Failure())
		return libcode.NullValue(known.Domain)
	case plan.OpAnd, plan.OpOr:
		return s.logic(e)
	case plan.OpCase:
		return s.choose(e, known)
	case plan.OpCoalesce:
		return s.coalesce(e, known)
	case plan.OpLeast, plan.OpGreatest:
		return s.extreme(e, known.Domain)
	case plan.OpIn:
		return s.in(e)
	case plan.OpIsNull:
		return libcode.BoolValue(s.value(e.Args[0]).Null, wasm.False)
	case plan.OpEq, plan.OpNe, plan.OpLt, plan.OpLe, plan.OpGt, plan.OpGe, plan.OpNotDistinct:
		return s.compare(e.Op, e.Args[0], e.Args[1])
	default:
		return s.apply(e, known.Domain)
	}
}

// apply generates a function of all its arguments.
func (s *scope) apply(e *plan.Expr, d libcode.Domain) libcode.Value {
	args := s.values(e.Args)
	if e.Op != plan.OpHost && (slices.ContainsFunc(e.Args, isNull) || slices.ContainsFunc(args, libcode.Value.AlwaysNull)) {
		return libcode.NullValue(d)
	}
	domains := make([]libcode.Domain, len(args))
	for i, arg := range args {
		domains[i] = arg.Domain
	}
	if runsInHost(e, domains) {
		return s.hostOperation(e, args, d)
	}
	switch e.Op {
	case plan.OpNot:
		return libcode.BoolValue(args[0].Bool().Not(), args[0].Null)
	case plan.OpCast, plan.OpTryCast:
		return s.cast(e, args[0])
	case plan.OpConcat, plan.OpLength, plan.OpByteLength, plan.OpSubstring, plan.OpLike, plan.OpLower, plan.OpUpper, plan.OpPosition:
		return s.textFunction(e, args, d)
	case plan.OpYear, plan.OpMonth, plan.OpDay:
		year, month, day := s.CivilDate(args[0].Int)
		return libcode.IntValue(d, [...]wasm.I64{year, month, day}[e.Op-plan.OpYear], args[0].Null)
	case plan.OpBucket:
		return libcode.IntValue(d, s.Bucket(args[0].Real, int(e.Args[1].Value.Int())), args[0].Null)
	case plan.OpExists, plan.OpScalar, plan.OpAny:
		panic(fmt.Sprint("a subquery is left in the plan: ", e.Op))
	default:
		return s.arithmetic(e, args, domains)
	}
}

// input returns a literal or parameter. A literal number becomes part of the code.
func (s *scope) input(e *plan.Expr) libcode.Value {
	d := inputDomain(e)
	switch {
	case isNull(e):
		return libcode.NullValue(d)
	case e.Op != plan.OpConst:
		return s.cell(e, d)
	case d.Repr == libcode.Real:
		return libcode.RealValue(wasm.Float(e.Value.Real()), wasm.False)
	case d.Repr == libcode.Text:
		at := s.Constant(s.c.cell(e))
		return libcode.TextValue(libcode.String{At: at, Len: wasm.Const32(len(e.Value.Str))}, libcode.ForQuery, wasm.False)
	default:
		return libcode.Const128(e.Value.Exact).Value(d, wasm.False)
	}
}

// operand returns one side of a comparison. A literal number is read from the frame, so that statements
// that differ only in such literals share a module.
func (s *scope) operand(e *plan.Expr) libcode.Value {
	if e.Op != plan.OpConst || isNull(e) || !e.Type.IsNumeric() && e.Type.Class() == types.Bytes {
		return s.value(e)
	}
	d := libcode.DomainOf(e.Type)
	if e.Type.Class() == types.Exact && e.Value.Exact.FitsInt64() {
		d = libcode.DomainOf(types.Int64Type)
	}
	return s.cell(e, d.NotNull())
}

func (c *compiler) cell(e *plan.Expr) libcode.Slot {
	if c.inputs[e] == 0 {
		c.inputs[e] = c.lib.Reserve(libcode.CellSize)
		c.program.Inputs = append(c.program.Inputs, Input{e, c.inputs[e]})
	}
	return c.inputs[e]
}

func (s *scope) cell(e *plan.Expr, d libcode.Domain) libcode.Value {
	return s.HoistValue(libcode.Cell(s.c.cell(e), d).Load(s.At(0)))
}

// constantText puts a string into memory.
func (s *scope) constantText(text string) libcode.String {
	return s.input(plan.NewConst(types.StringValue(text), types.VarcharType)).Str
}
