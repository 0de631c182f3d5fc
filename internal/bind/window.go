package bind

import (
	"maps"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// windowing collects the Window nodes of a SELECT.
type windowing struct {
	named       map[string]*namedWindow
	windows     []*window
	windowIndex hashIndex
	windowUses  int
}

// namedWindow is an entry of the WINDOW clause, with the parts of its base filled in.
type namedWindow struct {
	syntax.Window
	used bool
}

// window is one partition and order, with its calls.
type window struct {
	node      plan.Window
	callIndex hashIndex
	// The calls of a numbered window read the row numbers of another, which may have the same partition and order.
	numbered bool
}

var insideWindow = clause{name: "the argument of a window function", grouped: true}

func (b *binder) nameWindows(k *block, list []*syntax.Window) error {
	if list != nil {
		k.named = make(map[string]*namedWindow, len(list))
	}
	for _, n := range list {
		name := strings.ToLower(n.Name)
		if k.named[name] != nil {
			return b.errorf(n, sqlerr.AlreadyExists, "WINDOW defines %s twice", sqlerr.Quote(n.Name))
		}
		whole, err := b.completeWindow(k, *n)
		if err != nil {
			return err
		}
		k.named[name] = &namedWindow{Window: whole}
	}
	return nil
}

// completeWindow fills in what a window takes from its base.
func (b *binder) completeWindow(k *block, n syntax.Window) (syntax.Window, error) {
	if n.Base == "" {
		return n, nil
	}
	base := k.named[strings.ToLower(n.Base)]
	if base == nil {
		return n, b.errorf(n, sqlerr.Undefined, "window %s does not exist%s", sqlerr.Quote(n.Base), suggest(n.Base, slices.Sorted(maps.Keys(k.named))))
	}
	if n.Partition != nil || n.Order != nil && (base.Order != nil || base.Frame != nil) || n.Frame != nil && base.Frame != nil {
		return n, b.errorf(n, sqlerr.Invalid, "a window that builds on %s can only add an order or a frame that it lacks", sqlerr.Quote(n.Base))
	}
	base.used = true
	n.Partition = base.Partition
	if n.Order == nil {
		n.Order = base.Order
	}
	if n.Frame == nil {
		n.Frame = base.Frame
	}
	return n, nil
}

// checkUnusedWindows finds the mistakes in named windows that no call has bound.
func (b *binder) checkUnusedWindows(s *scope, list []*syntax.Window) error {
	for _, n := range list {
		if named := s.block.named[strings.ToLower(n.Name)]; !named.used {
			if _, _, err := b.windowSpec(s, named.Window); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *binder) windowCall(s *scope, n *syntax.Call) (*plan.Expr, error) {
	if !s.clause.windows {
		return nil, b.misplaced(s, n, "window")
	}
	k := s.block
	whole, err := b.completeWindow(k, *n.Over)
	if err != nil {
		return nil, err
	}
	spec, frame, err := b.windowSpec(s, whole)
	if err != nil {
		return nil, err
	}
	inside := insideWindow
	inside.afterSelect = s.clause.afterSelect
	call, err := b.callIn(s, n, inside)
	if err != nil {
		return nil, err
	}
	b.touch(s)
	k.windowUses++
	if whole.Frame != nil && whole.Frame.Exclude != syntax.ExcludeNone {
		parts, err := frameParts(frame, whole.Frame.Exclude)
		if err != nil {
			return nil, err
		}
		return function.WindowOverParts(call, parts, b.registrar(k, call.Name, window{node: spec}))
	}
	if n.IgnoreNulls {
		return b.ignoreNulls(k, call, spec, frame)
	}
	return b.overWindow(k, call, window{node: spec}, frame)
}

func (b *binder) overWindow(k *block, call function.Call, spec window, frame plan.Frame) (*plan.Expr, error) {
	return function.Window(call, frame, b.registrar(k, call.Name, spec))
}

// registrar returns a function that gives a primitive call a column of a window.
func (b *binder) registrar(k *block, name string, spec window) func(plan.WindowCall, types.Type) *plan.Expr {
	return func(primitive plan.WindowCall, t types.Type) *plan.Expr {
		return k.windowFor(spec).addCall(b, name, primitive, t)
	}
}

// valueFinders gives the aggregate that finds a function's value among those that are not NULL, by row number.
var valueFinders = map[string]string{"first_value": "arg_min", "lead": "arg_min", "last_value": "arg_max", "lag": "arg_max"}

func (b *binder) ignoreNulls(k *block, call function.Call, spec plan.Window, frame plan.Frame) (*plan.Expr, error) {
	// The plain call checks the arguments, and is not registered.
	if _, err := function.Window(call, frame, func(_ plan.WindowCall, t types.Type) *plan.Expr { return function.Null(t) }); err != nil {
		return nil, err
	}
	if len(call.Args) > 1 && !call.Args[1].Equal(plan.NewInt(1)) {
		return nil, sqlerr.New(sqlerr.Unsupported, "%s with IGNORE NULLS is supported only for an offset of 1", call.Name)
	}
	number, err := b.overWindow(k, function.Call{Name: "row_number"}, window{node: spec}, plan.Frame{})
	if err != nil {
		return nil, err
	}
	switch call.Name {
	case "lag":
		frame = plan.Frame{Unit: plan.FrameRows, End: step(plan.Preceding, 1)}
	case "lead":
		frame = plan.Frame{Unit: plan.FrameRows, Start: step(plan.Following, 1)}
	}
	if frame.Unit == plan.FrameRows {
		spec.Order = []plan.SortKey{{Expr: number}} // So that peers keep their places.
	}
	finder := function.Call{Name: valueFinders[call.Name], Args: []*plan.Expr{call.Args[0], number}}
	found, err := b.overWindow(k, finder, window{node: spec, numbered: true}, frame)
	if err != nil || len(call.Args) < 3 {
		return found, err
	}
	return function.Scalar("coalesce", found, call.Args[2])
}

func (b *binder) windowSpec(s *scope, n syntax.Window) (spec plan.Window, frame plan.Frame, err error) {
	defer s.enter(s.enter(clause{name: "the definition of a window", grouped: true, afterSelect: s.clause.afterSelect}))
	if spec.Partition, err = b.exprs(s, n.Partition); err != nil {
		return spec, frame, err
	}
	if spec.Order, err = b.sortKeys(s, n.Order); err != nil {
		return spec, frame, err
	}
	if n.Frame != nil {
		frame, err = b.frame(s, n, spec.Order)
	} else if spec.Order != nil {
		frame.End.Kind = plan.CurrentRow
	}
	return spec, frame, err
}

func (w *windowing) windowFor(spec window) *window {
	hash := hashCall(plan.AggregateCall{Args: spec.node.Partition, Order: spec.node.Order})
	i := w.windowIndex.find(hash, func(i int) bool {
		other := w.windows[i]
		return other.numbered == spec.numbered && slices.EqualFunc(other.node.Partition, spec.node.Partition, sameExpr) &&
			plan.SameOrder(other.node.Order, spec.node.Order)
	})
	if i < 0 {
		i, w.windows = len(w.windows), append(w.windows, new(spec))
		w.windowIndex.add(hash)
	}
	return w.windows[i]
}

func (w *window) addCall(b *binder, name string, call plan.WindowCall, t types.Type) *plan.Expr {
	hash := plan.HashAll(hashCall(call.AggregateCall), call.Frame.Start.Offset, call.Frame.End.Offset)
	i := w.callIndex.find(hash, func(i int) bool {
		other := w.node.Calls[i]
		return other.Window == call.Window && sameCall(other.AggregateCall, call.AggregateCall) && sameFrame(other.Frame, call.Frame)
	})
	if i >= 0 {
		return b.columns.Ref(w.node.Calls[i].Col)
	}
	ref := b.newColumn(name, t)
	call.Col = ref.Col
	w.node.Calls = append(w.node.Calls, call)
	w.callIndex.add(hash)
	return ref
}

func sameFrame(a, b plan.Frame) bool {
	return a.Unit == b.Unit && a.Start.Kind == b.Start.Kind && a.End.Kind == b.End.Kind &&
		sameExpr(a.Start.Offset, b.Start.Offset) && sameExpr(a.End.Offset, b.End.Offset)
}

// stack puts the windows on top of root.
func (w *windowing) stack(root plan.Node) plan.Node {
	for _, next := range w.windows {
		next.node.Input, root = root, &next.node
	}
	return root
}
