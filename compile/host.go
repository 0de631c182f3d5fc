package compile

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// runsInHost reports whether an operation is too rare or too heavy to be generated.
func runsInHost(e *plan.Expr, args []libcode.Domain) bool {
	switch e.Op {
	case plan.OpHost:
		return true
	case plan.OpCast, plan.OpTryCast:
		how, _ := conversionOf(e.Args[0].Type, e.Type, args[0])
		return how == inHost
	case plan.OpIntDiv, plan.OpMod, plan.OpFloorDiv:
		return args[0].Repr != libcode.Int || args[1].Repr != libcode.Int ||
			e.Op == plan.OpIntDiv && exactRange(e.Op, args).Clamped(e.Type.Range()).Repr == libcode.Wide
	case plan.OpLike:
		const longPattern = 1 << 10 // Go finds its plain pieces in linear time.
		pattern := e.Args[1].Value.Str
		return e.Args[1].Op != plan.OpConst || len(pattern) > longPattern && !strings.ContainsAny(pattern, `_\`)
	case plan.OpPosition:
		return e.Args[1].Op != plan.OpConst || len(e.Args[1].Value.Str) > libcode.LongestNeedle
	default:
		return false
	}
}

func (s *scope) callHost(e *plan.Expr, args []libcode.Value, d libcode.Domain) libcode.Value {
	call := Scalar{Func: e.Host, Cells: s.Lib.Reserve(max(len(args), 1) * libcode.CellSize), Result: e.Type.Class()}
	if e.Op != plan.OpHost {
		call.Func = function.Primitive(e)
	}
	for i, arg := range args {
		call.Args = append(call.Args, e.Args[i].Type.Class())
		s.storeCell(call.Cells+libcode.Slot(i*libcode.CellSize), e.Args[i].Type, arg)
	}
	if call.Result == types.Bytes {
		s.UseTemp()
	}
	s.Host(libcode.HostScalar, wasm.Const32(len(s.c.program.Scalars)), wasm.Const32(0))
	s.c.program.Scalars = append(s.c.program.Scalars, call)
	return libcode.Cell(call.Cells, d).Load(s.At(0))
}

// storeCell leaves a value where the host can read it until the row ends.
func (s *scope) storeCell(cell libcode.Slot, t types.Type, v libcode.Value) {
	if t.Class() == types.Exact {
		t = types.HugeIntType
	}
	full := libcode.DomainOf(t)
	full.Life = libcode.ForRow
	libcode.Cell(cell, full).Store(s.Func, s.At(0), v)
}
