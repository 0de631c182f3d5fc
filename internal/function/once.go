package function

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// largestRepeated bounds the operands that an expansion may repeat, since nested repetition grows exponentially.
const largestRepeated = 500

func mustNotRepeat(e expr) bool { return e.Has(plan.Volatile) || e.Size() > largestRepeated }

// once returns expand(args), unless that repeats an argument that is volatile or large.
// Then the expansion becomes a host function, which receives each argument's value once.
func once(name string, args []expr, expand func([]expr) (expr, error)) (expr, error) {
	if !slices.ContainsFunc(args, mustNotRepeat) {
		return expand(args)
	}
	slots := slices.Clone(args)
	for i, arg := range args {
		switch {
		case arg.Op == plan.OpConst:
		case mustNotRepeat(arg) || !arg.IsInput():
			slots[i] = plan.NewColumn(plan.ColID(i), arg.Type)
		default:
			slots[i] = plan.NewParam(i, arg.Type)
		}
	}
	template, err := expand(slots)
	if err != nil {
		return nil, err
	}
	uses, repeats := make([]int, len(args)), false
	template.EachColumn(func(slot plan.ColID) {
		uses[slot]++
		repeats = repeats || uses[slot] > 1 && mustNotRepeat(args[slot])
	})
	if !repeats {
		return expand(args)
	}
	return callWithNulls(name, template.Type, func(a []value) (value, error) {
		return (&evaluator{Inputs: plan.Inputs{Params: a}, row: a}).evaluate(template)
	}, args...), nil
}
