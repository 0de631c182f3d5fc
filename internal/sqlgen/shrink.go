package sqlgen

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Minimize makes a query that fails Check simpler, in place, for as long as it fails in the same way. It returns the last failure.
func Minimize(ctx context.Context, q Query, reference *sql.DB, others ...*sql.DB) error {
	failure := Check(ctx, q, reference, others...)
	stillFails := func() bool {
		err := Check(ctx, q, reference, others...)
		if err == nil || errors.Is(err, ErrNoAnswer) || codeOf(err) != codeOf(failure) {
			return false
		}
		failure = err
		return true
	}
	for changed := codeOf(failure) != sqlerr.Canceled; changed; {
		changed = shrink(q.root, stillFails)
	}
	return failure
}

// codeOf is empty for a wrong answer.
func codeOf(err error) sqlerr.Code {
	if typed, ok := errors.AsType[*sqlerr.Error](err); ok {
		return typed.Code
	}
	return ""
}

// shrink tries simpler forms of n and then of its parts, and reports whether it kept any.
func shrink(n *node, fails func() bool) (changed bool) {
	before, size := *n, len(n.String())
	for _, simpler := range n.simplerForms() {
		if len(simpler.String()) >= size {
			continue
		}
		if *n = simpler; fails() {
			changed = true
			break
		}
		*n = before
	}
	for _, part := range slices.Clone(n.parts) {
		changed = shrink(part, fails) || changed
	}
	return changed
}

func (n *node) simplerForms() []node {
	var forms []node
	if n.optional {
		forms = append(forms, node{})
	}
	if n.kind != "" && len(n.parts[0].parts) > 0 {
		forms = append(forms, *typed(n.kind, text(literals[n.kind][0])))
		forms = n.appendNested(forms, n.kind)
	}
	return forms
}

// appendNested appends the outermost expressions of a kind within n.
func (n *node) appendNested(forms []node, k kind) []node {
	for _, part := range n.parts {
		if part.kind == k {
			forms = append(forms, *part)
		} else {
			forms = part.appendNested(forms, k)
		}
	}
	return forms
}
