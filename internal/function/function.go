// Package function resolves SQL's operators and functions to typed expressions, and evaluates expressions in Go.
//
// Every resolver inserts the casts that its arguments need and folds literals. Errors are *sqlerr.Error without a position.
// To add a function, add an entry to its family's file and run "go test -run Docs -rewrite" here.
package function

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

type (
	expr  = *plan.Expr
	value = types.Value
)

// Kind tells how a function is called.
type Kind uint8

// The kinds. An aggregate may be called over a window too.
const (
	Unknown Kind = iota
	ScalarKind
	AggregateKind
	WindowKind
)

// entry defines a function.
type entry struct {
	// names holds the name, then the aliases, apart by spaces.
	names string
	// signature is documentation, and also what arguments are checked against and converted to; see parseSignature.
	signature string
	doc       string
	resolve   resolver
}

// resolver expands a call whose arguments match its signature.
type resolver func(c *call) (expr, error)

// family is a section of the table, and of the manual.
type family struct {
	title   string
	kind    Kind
	intro   string
	entries []entry
}

func families() []family {
	return []family{
		conditionalFamily(), roundingFamily(), mathFamily(), textFamily(), searchFamily(), editFamily(), regexpFamily(),
		encodingFamily(), datePartFamily(), dateFamily(), timeTextFamily(), jsonFamily(), systemFamily(),
		aggregateFamily(), statisticsFamily(), windowFamily(),
	}
}

// definition is an entry, ready for use. Entries that share a name differ in how many arguments they take.
type definition struct {
	entry
	name   string
	kind   Kind
	params signature
}

var table = sync.OnceValue(func() map[string][]*definition {
	byName := map[string][]*definition{}
	for _, f := range families() {
		for _, e := range f.entries {
			names := strings.Fields(e.names)
			d := &definition{entry: e, name: names[0], kind: f.kind, params: parseSignature(e.signature)}
			for _, name := range names {
				byName[name] = append(byName[name], d)
			}
		}
	}
	return byName
})

// find returns the definition that takes so many arguments, or else another of the name.
func find(name string, arguments int) *definition {
	var found *definition
	for _, found = range table()[strings.ToLower(name)] {
		if found.params.takes(arguments) {
			break
		}
	}
	return found
}

// Lookup returns the kind of a function, in any case of letters. min and max with two or more arguments are scalar.
func Lookup(name string, arguments int) Kind {
	if d := find(name, arguments); d != nil {
		return d.kind
	}
	return Unknown
}

// Names lists all functions and their aliases, sorted.
func Names() []string { return slices.Sorted(maps.Keys(table())) }

// call is a call that is being resolved.
type call struct {
	def  *definition
	args []expr
	// group is set for aggregates and window functions.
	*group
}

// newCall checks the arguments of a function, and converts them.
func newCall(name string, args []expr, kinds ...Kind) (*call, error) {
	d := find(name, len(args))
	switch {
	case d == nil:
		return nil, sqlerr.New(sqlerr.Undefined, "function %s does not exist", name)
	case !d.params.takes(len(args)):
		return nil, sqlerr.New(sqlerr.TypeMismatch, "wrong number of arguments: %s(%s) was given %d", name, d.signature, len(args))
	case d.kind == WindowKind && !slices.Contains(kinds, d.kind):
		return nil, sqlerr.New(sqlerr.Invalid, "window function %s needs an OVER clause", name)
	case !slices.Contains(kinds, d.kind) && d.kind == ScalarKind:
		return nil, sqlerr.New(sqlerr.Invalid, "%s is not an aggregate or window function", name)
	case !slices.Contains(kinds, d.kind):
		return nil, sqlerr.New(sqlerr.Grouping, "aggregate %s is not allowed here", name)
	}
	converted, err := d.params.convert(name, args)
	return &call{def: d, args: converted}, err
}

// Scalar resolves a call of a scalar function. Keyword forms map to names: EXTRACT(p FROM x) is date_part('p', x);
// TRIM is trim, ltrim or rtrim(text[, characters]); POSITION(a IN b) is position(a, b); REGEXP is regexp_matches(text, pattern);
// -> is json_extract and ->> json_extract_string; timestampdiff and timestampadd take their unit as a string.
func Scalar(name string, args ...*plan.Expr) (*plan.Expr, error) {
	c, err := newCall(name, args, ScalarKind)
	if err != nil {
		return nil, err
	}
	resolve := func(args []expr) (expr, error) { return c.def.resolve(&call{def: c.def, args: args}) }
	expand := func(args []expr) (expr, error) { return once(c.def.name, args, resolve) }
	e, err := expand(c.args)
	if err == nil && e.Op == plan.OpHost && e.Host.Respell == nil && e.Has(plan.HasParam) && slices.Equal(e.Args, c.args) {
		e.Host.Respell = expand
	}
	return e, err
}

// inline makes a resolver of an expansion that cannot fail.
func inline(expand func(a []expr) expr) resolver {
	return func(c *call) (expr, error) { return expand(c.args), nil }
}

// host makes a resolver of a Go function that cannot fail, and that gives NULL for a NULL argument.
func host(t types.Type, eval func(a []value) value) resolver {
	return func(c *call) (expr, error) { return callTotal(c.def.name, t, eval, c.args...), nil }
}

// withShortcut marks the host function that a resolver calls.
func withShortcut(shortcut plan.Shortcut, resolve resolver) resolver {
	return func(c *call) (expr, error) {
		e, err := resolve(c)
		if err != nil {
			return nil, err
		}
		return marked(shortcut, e), nil
	}
}

// marked gives a call of a host function its shortcut, unless it has been folded.
func marked(shortcut plan.Shortcut, e expr) expr {
	if e.Op == plan.OpHost {
		e.Host.Shortcut = shortcut
	}
	return e
}

// fallible is host for a function that may fail.
func fallible(t types.Type, eval func(a []value) (value, error)) resolver {
	return func(c *call) (expr, error) { return callHost(c.def.name, t, eval, c.args...), nil }
}

// volatile is host for a function whose result differs from call to call.
func volatile(t types.Type, eval func() value) resolver {
	return func(c *call) (expr, error) {
		fn := &plan.HostFunc{Name: c.def.name, Volatile: true, Total: true, Eval: func([]value) (value, error) { return eval(), nil }}
		return plan.NewHost(fn, t), nil
	}
}

// swapped resolves a function like another whose first two arguments are in the opposite order.
func swapped(resolve resolver) resolver {
	return func(c *call) (expr, error) {
		c.args = slices.Clone(c.args)
		c.args[0], c.args[1] = c.args[1], c.args[0]
		return resolve(c)
	}
}

// byWord makes a resolver for a function whose first argument, such as a unit of time, chooses its expansion.
// If that is not a literal, the choice is made for each row and the result has type t.
func byWord(t types.Type, expand func(word string, rest []expr) (expr, error)) resolver {
	return func(c *call) (expr, error) {
		if word := c.args[0]; isLiteral(word) {
			return expand(word.Value.Str, c.args[1:])
		}
		e := callHost(c.def.name, t, func(a []value) (value, error) {
			rest := make([]expr, len(a)-1)
			for i := range rest {
				rest[i] = plan.NewConst(a[i+1], c.args[i+1].Type)
			}
			e, err := expand(a[0].Str, rest)
			if err != nil {
				return value{}, err
			}
			return Evaluate(convert(e, t), plan.Inputs{})
		}, c.args...)
		if e.Op == plan.OpHost {
			e.Host.Respell = func(args []expr) (expr, error) {
				quicker, err := once(c.def.name, args, func(args []expr) (expr, error) { return byWord(t, expand)(&call{def: c.def, args: args}) })
				if err != nil {
					return nil, err
				}
				return convert(quicker, t), nil
			}
		}
		return e, nil
	}
}
