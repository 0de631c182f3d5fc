package bind

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// matchTexts ties an item to a key with the same text, where equal texts do not give equal expressions.
func (g *groupBinder) matchTexts(clauses *syntax.Clauses) {
	k := g.s.block
	texts := make(map[syntax.Expr]string)
	for i, text := range clauses.GroupTexts {
		texts[g.src.Unwrap(clauses.GroupBy[i])] = text
	}
	keys := make(map[string]int)
	for key, written := range g.written {
		if text := texts[written.node]; written.item < 0 && text != "" && !strings.Contains(text, "?") && k.keys.exprs[key].Has(plan.HasSubquery|plan.Volatile) {
			keys[withoutLayout(text)] = key
		}
	}
	for i := 0; i < len(k.items) && len(keys) > 0; i++ {
		if key, ok := keys[withoutLayout(k.items[i].text)]; ok {
			g.itemKeys[i] = key
		}
	}
}

// withoutLayout gives texts that differ only in case and in the length of spaces, outside of quotes, one form.
func withoutLayout(text string) string {
	if strings.ContainsAny(text, "\"`$\\") || strings.Contains(text, "--") || strings.Contains(text, "/*") {
		return text
	}
	parts := strings.Split(text, "'")
	for i := 0; i < len(parts); i += 2 {
		parts[i] = strings.ToLower(strings.Join(strings.Fields(parts[i]), " "))
	}
	return strings.Join(parts, "'")
}

// findForms records how each key looks when a later clause repeats it. Expressions are bound from the leaves up,
// so by the time a key is complete, the smaller keys within it have been replaced.
func (g *groupBinder) findForms() error {
	k := g.s.block
	g.findParams()
	keys := positions(len(g.written))
	slices.SortStableFunc(keys, func(a, b int) int { return k.keys.exprs[a].Size() - k.keys.exprs[b].Size() })
	g.s.enter(clause{name: "GROUP BY", grouped: true})
	for _, key := range keys {
		form := k.keys.exprs[key]
		if form.Op != plan.OpColumn && form.Has(plan.HasColumn) && !form.Has(plan.HasSubquery|plan.Volatile) {
			var err error
			if form, err = g.bindKey(g.written[key]); err != nil {
				return err
			}
		}
		k.forms.add(form)
		k.formKeys = append(k.formKeys, key)
	}
	k.strays = nil
	return nil
}

// argument is what is passed for a parameter.
type argument struct {
	t     types.Type
	value types.Value
}

func (b *binder) argument(index int) argument {
	return argument{b.env.ParamTypes[index], b.env.Inputs.Params[index]}
}

func (g *groupBinder) findParams() {
	k := g.s.block
	for _, key := range k.keys.exprs {
		key.Walk(func(e *plan.Expr) bool {
			if e.Op == plan.OpParam && e.Index < len(g.env.Inputs.Params) {
				if k.keyParams == nil {
					k.keyParams = map[argument]int{}
				}
				k.keyParams[g.argument(e.Index)] = e.Index
			}
			return e.Has(plan.HasParam)
		})
	}
}

// keyParam prefers a key's parameter with the same argument, so that SELECT a / ? ... GROUP BY a / ? repeats the key.
func (b *binder) keyParam(k *block, index int) int {
	if k.keyParams == nil {
		return index
	}
	same, found := k.keyParams[b.argument(index)]
	if !found || same == index {
		return index
	}
	b.usage.SingleUse = true
	return same
}

// regroup replaces e, which was bound since a time, by a key that it repeats.
func (s *scope) regroup(e *plan.Expr, since int) *plan.Expr {
	if !s.clause.grouped {
		return e
	}
	k := s.block
	form := k.forms.find(e)
	if form < 0 || !e.Has(plan.HasColumn) {
		return e
	}
	k.forgetStrays(since)
	return k.keyRefs[k.formKeys[form]]
}

func (g *grouping) forgetStrays(since int) {
	for len(g.strays) > 0 && g.strays[len(g.strays)-1].time > since {
		g.strays = g.strays[:len(g.strays)-1]
	}
}
