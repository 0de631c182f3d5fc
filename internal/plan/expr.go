// Package plan defines typed query plans: their nodes, their expressions and the statements around them.
package plan

import (
	"hash/maphash"
	"slices"

	"github.com/wasmsql/wasmsql/internal/types"
)

// ColID names a column within a statement. One node defines it, and the nodes above pass it on.
type ColID int32

// Expr is an immutable, typed expression. Make it with this package's constructors. Subtrees may be shared.
type Expr struct {
	Op   Op
	Type types.Type
	Args []*Expr

	Col   ColID       // OpColumn
	Value types.Value // OpConst; the message and code of OpFail
	Index int         // OpParam, from 0
	Host  *HostFunc   // OpHost
	Sub   *Subquery   // OpExists, OpScalar, OpAny

	hash   uint64
	size   int
	traits Traits
}

// Traits are what an expression or any part of it is or may do.
type Traits uint8

// The traits.
const (
	HasColumn Traits = 1 << iota
	HasParam         // A parameter or the statement's time.
	HasSubquery
	Volatile
	MayFail // By its types alone; statistics may rule the failure out.
)

// HostFunc is a scalar function that generated code calls in Go.
type HostFunc struct {
	// Name and the arguments determine the result, unless the function is volatile.
	Name string
	// Strict functions give NULL for any NULL argument, without a call.
	Strict   bool
	Volatile bool
	// Total functions never return an error.
	Total bool
	// Eval runs on several goroutines. The strings of args are valid until its result has been copied.
	Eval func(args []types.Value) (types.Value, error)
	// EvalIn, if set, is Eval without garbage: it may append a string that it returns to room.
	EvalIn func(room []byte, args []types.Value) (types.Value, error)
	// Respell, if set, returns the same call in a form that may be quicker, now that more of its arguments are literals.
	Respell func(args []*Expr) (*Expr, error)
	// Shortcut lets generated code handle the usual arguments by itself.
	Shortcut Shortcut
}

// Shortcut tells generated code which function a HostFunc is.
type Shortcut uint8

// The shortcuts.
const (
	TrimStart Shortcut = 1 + iota // Of spaces.
	TrimEnd
	TrimBoth
	SplitPart // Text, separator, and the field's number from 1.
	Exp
	Log // Followed by one for each further elementary.Base.
	Log2
	Log10
)

// Subquery is a query inside an expression. It may use the columns of the queries around it.
type Subquery struct {
	Root Node
	// Cols holds the one result of OpScalar, or a partner for each argument of OpAny.
	Cols []ColID
	// Compare is OpAny's comparison. With several columns it is OpEq, which holds if it holds for all.
	Compare Op
}

// NewColumn refers to a column.
func NewColumn(id ColID, t types.Type) *Expr { return seal(&Expr{Op: OpColumn, Type: t, Col: id}) }

// NewConst returns a literal.
func NewConst(v types.Value, t types.Type) *Expr { return seal(&Expr{Op: OpConst, Type: t, Value: v}) }

// NewBool returns TRUE or FALSE.
func NewBool(b bool) *Expr { return NewConst(types.BoolValue(b), types.BoolType) }

// NewInt returns a BIGINT literal.
func NewInt(n int64) *Expr { return NewConst(types.IntValue(n), types.Int64Type) }

// NewParam refers to an argument of the statement, which has type t as it is passed.
func NewParam(index int, t types.Type) *Expr { return seal(&Expr{Op: OpParam, Type: t, Index: index}) }

// NewCall applies a primitive to arguments that already have the types that it asks for.
func NewCall(op Op, t types.Type, args ...*Expr) *Expr {
	return seal(&Expr{Op: op, Type: t, Args: args})
}

// NewHost calls a function in Go.
func NewHost(fn *HostFunc, t types.Type, args ...*Expr) *Expr {
	return seal(&Expr{Op: OpHost, Type: t, Host: fn, Args: args})
}

// NewSubquery returns OpExists, OpScalar or OpAny.
func NewSubquery(op Op, t types.Type, sub *Subquery, args ...*Expr) *Expr {
	return seal(&Expr{Op: op, Type: t, Sub: sub, Args: args})
}

// WithArgs returns e with other arguments.
func (e *Expr) WithArgs(args ...*Expr) *Expr {
	if slices.Equal(e.Args, args) {
		return e
	}
	changed := *e
	changed.Args = args
	return seal(&changed)
}

var hashSeed = maphash.MakeSeed()

func seal(e *Expr) *Expr {
	const multiplier = 0x9e3779b97f4a7c15
	hash := uint64(e.Op) | uint64(e.Type.Kind)<<8 | uint64(e.Col)<<16 | uint64(e.Index)<<40
	hash = (hash*multiplier ^ e.Value.Exact.Lo) * multiplier
	if e.Value.Str != "" {
		hash ^= maphash.String(hashSeed, e.Value.Str)
	}
	e.size, e.traits = 1, e.ownTraits()
	for _, arg := range e.Args {
		hash = (hash ^ hash>>29 ^ arg.hash) * multiplier
		e.size = min(e.size+arg.size, 1<<30)
		e.traits |= arg.traits
	}
	e.hash = hash
	return e
}

// Hash is the same for equal expressions.
func (e *Expr) Hash() uint64 { return e.hash }

// HashAll mixes expressions, any of which may be nil, into a hash.
func HashAll(hash uint64, exprs ...*Expr) uint64 {
	for _, e := range exprs {
		if e != nil {
			hash = hash*31 + e.hash
		}
	}
	return hash
}

// Size counts e's nodes, the shared ones each time.
func (e *Expr) Size() int { return e.size }

// Has reports whether e has any of the traits.
func (e *Expr) Has(traits Traits) bool { return e.traits&traits != 0 }

// IsInput reports whether e is a value that is given, not computed: a literal, the statement's time, a parameter,
// or a conversion of those last two. Inputs are converted in Go before a statement runs.
func (e *Expr) IsInput() bool {
	switch e.Op {
	case OpConst, OpParam, OpNow:
		return true
	case OpCast:
		return e.Has(HasParam) && e.Args[0].IsInput()
	default:
		return false
	}
}

// Equal reports whether e and other always have the same value.
func (e *Expr) Equal(other *Expr) bool {
	if e == other {
		return true
	}
	return e.hash == other.hash && !e.Has(Volatile) && e.Op == other.Op && e.Type == other.Type &&
		e.Col == other.Col && e.Value == other.Value && e.Index == other.Index && e.Sub == other.Sub &&
		(e.Host == nil || e.Host.Name == other.Host.Name) && slices.EqualFunc(e.Args, other.Args, (*Expr).Equal)
}

// Walk visits e and, where visit returns true, its arguments. It does not enter subqueries.
func (e *Expr) Walk(visit func(*Expr) bool) {
	if visit(e) {
		for _, arg := range e.Args {
			arg.Walk(visit)
		}
	}
}

// EachColumn calls visit for every reference to a column outside of subqueries.
func (e *Expr) EachColumn(visit func(ColID)) {
	e.Walk(func(part *Expr) bool {
		if part.Op == OpColumn {
			visit(part.Col)
		}
		return part.Has(HasColumn)
	})
}

// Inputs are the values of one execution of a statement.
type Inputs struct {
	Params []types.Value
	// Now is the statement's time, as a TIMESTAMP.
	Now int64
}
