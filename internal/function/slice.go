package function

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// EvaluateSlice returns how many rows to skip and to keep. Their sum does not overflow.
func EvaluateSlice(s plan.Slice, in plan.Inputs) (skip, keep int64, err error) {
	if skip, err = sliceBound(s.Offset, "OFFSET", 0, in); err == nil {
		keep, err = sliceBound(s.Count, "LIMIT", math.MaxInt64, in)
	}
	return skip, min(keep, math.MaxInt64-skip), err
}

func sliceBound(e expr, clause string, missing int64, in plan.Inputs) (int64, error) {
	if e == nil {
		return missing, nil
	}
	switch v, err := Evaluate(e, in); {
	case err != nil || !v.Valid:
		return missing, err
	case v.Int() < 0:
		return 0, invalid("%s must not be negative, but is %d", clause, v.Int())
	default:
		return v.Int(), nil
	}
}
