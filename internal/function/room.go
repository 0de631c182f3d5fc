package function

import (
	"unsafe"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// writer computes a string in room, which is empty and may be nil. Over many rows, that spares the program's garbage collector.
type writer func(room []byte, a []value) (value, error)

// written returns bytes as a string. They must not change while that is in use.
func written(text []byte) value {
	return types.StringValue(unsafe.String(unsafe.SliceData(text), len(text)))
}

func (w writer) hostFunc(name string, total bool) *plan.HostFunc {
	return &plan.HostFunc{Name: name, Strict: true, Total: total, EvalIn: w, Eval: func(a []value) (value, error) { return w(nil, a) }}
}

// writing is fallible for a writer.
func writing(w writer) resolver {
	return func(c *call) (expr, error) {
		return strictHost(w.hostFunc(c.def.name, false), types.VarcharType, c.args), nil
	}
}

// rewriting is textFunction for a function that appends.
func rewriting(rewrite func(room []byte, text string) []byte) resolver {
	return func(c *call) (expr, error) {
		return strictHost(rewriter(rewrite).hostFunc(c.def.name, true), types.VarcharType, c.args), nil
	}
}

func rewriter(rewrite func(room []byte, text string) []byte) writer {
	return func(room []byte, a []value) (value, error) { return written(rewrite(room, a[0].Str)), nil }
}

// writerOf returns a primitive's writer, or nil.
func writerOf(e expr) writer {
	switch from := e.Args[0].Type; {
	case e.Op == plan.OpLower:
		return rewriter(appendLower)
	case e.Op == plan.OpUpper:
		return rewriter(appendUpper)
	case (e.Op == plan.OpCast || e.Op == plan.OpTryCast) && e.Type.Kind == types.Varchar && from.Class() != types.Bytes:
		return func(room []byte, a []value) (value, error) { return written(types.Append(room, a[0], from)), nil }
	default:
		return nil
	}
}
