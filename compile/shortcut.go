package compile

import (
	"github.com/wasmsql/wasmsql/internal/elementary"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// hostOperation generates an operation of the host. A call costs as much as dozens of instructions, so for a few
// operations generated code first tries the usual case.
func (s *scope) hostOperation(e *plan.Expr, args []libcode.Value, d libcode.Domain) libcode.Value {
	if len(args) == 0 || isNull(e.Args[0]) {
		return s.callHost(e, args, d)
	}
	var shortcut plan.Shortcut
	if e.Op == plan.OpHost {
		shortcut = e.Host.Shortcut
	}
	from, casts, null := e.Args[0].Type, e.Op == plan.OpCast || e.Op == plan.OpTryCast, anyNull(args)
	switch {
	case casts && e.Type.Kind == types.Varchar && from.IsNumeric() && args[0].Repr == libcode.Int && from.Scale <= libcode.PlainDigits:
		return libcode.TextValue(s.FormatDecimal(args[0].Int, int(from.Scale)), d.Life, null)
	case casts && from.Kind == types.Varchar && e.Type.IsInteger() && d.Repr == libcode.Int:
		n, isPlain := s.ParseInteger(s.Decode(args[0]).Str)
		v := libcode.IntValue(libcode.DomainOf(types.Int64Type), n, null)
		return s.unlessHost(isPlain.And(v.Present().Outside(e.Type.Range()).Not()), v, e, args, d)
	case shortcut == plan.SplitPart && e.Args[1].Op == plan.OpConst && args[2].Repr == libcode.Int:
		if separator := e.Args[1].Value.Str; separator != "" && len(separator) <= libcode.LongestNeedle {
			field, found := s.Field(s.Decode(args[0]).Str, s.constantText(separator).At, len(separator), args[2].Int)
			return s.unlessHost(found, libcode.TextValue(field, d.Life, null), e, args, d)
		}
	case shortcut == plan.Exp:
		y, sure := s.Exp(args[0].Real)
		return s.unlessHost(sure, libcode.RealValue(y, null), e, args, d)
	case shortcut >= plan.Log:
		y, sure := s.Log(elementary.Base(shortcut-plan.Log), args[0].Real)
		return s.unlessHost(sure, libcode.RealValue(y, null), e, args, d)
	case shortcut == plan.TrimStart, shortcut == plan.TrimEnd, shortcut == plan.TrimBoth:
		trimmed, sure := s.Trim(s.Decode(args[0]).Str, shortcut != plan.TrimEnd, shortcut != plan.TrimStart)
		return s.unlessHost(sure, libcode.TextValue(trimmed, d.Life, null), e, args, d)
	}
	return s.callHost(e, args, d)
}

// unlessHost returns v if that is sure to be right or NULL, and otherwise asks the host.
func (s *scope) unlessHost(sure wasm.Bool, v libcode.Value, e *plan.Expr, args []libcode.Value, d libcode.Domain) libcode.Value {
	result := s.Variable(d)
	s.IfElse(sure.Or(v.Null), func() { result.Set(v) }, func() { result.Set(s.Pin(s.callHost(e, args, d))) })
	return result.Get()
}
