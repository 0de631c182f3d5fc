package exec

import (
	"cmp"
	"slices"
	"time"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// What wazero takes, roughly: to compile a unit and each of its bytes, and to interpret a byte once.
const (
	unitCost        = 400 * time.Microsecond
	compiledByte    = 500 * time.Nanosecond
	interpretedByte = 2 * time.Nanosecond
)

// portion is the functions of one unit.
type portion struct {
	funcs []*wasm.Func
	// A lazy portion is prepared at its first call.
	native, lazy bool
}

func compileCost(bytes int) time.Duration { return unitCost + time.Duration(bytes)*compiledByte }

// gain returns how much sooner a run is expected to end if a cluster is compiled along with others.
func gain(c wasm.Cluster) float64 {
	return float64(c.Bytes) * (c.Passes*float64(interpretedByte) - float64(compiledByte))
}

// divide separates the clusters that repay their compilation within one run, the other needed ones, and the cold ones.
func divide(clusters []wasm.Cluster) (hot, mild, cold wasm.Cluster) {
	total := 0.0
	for _, c := range clusters {
		if c.Needed {
			total += max(gain(c), 0)
		}
	}
	for _, c := range clusters {
		switch {
		case !c.Needed:
			cold.Absorb(c)
		case total > float64(unitCost) && gain(c) > 0:
			hot.Absorb(c)
		default:
			mild.Absorb(c)
		}
	}
	return hot, mild, cold
}

// startingPortions compile only what pays at once.
func startingPortions(clusters []wasm.Cluster) []portion {
	hot, mild, cold := divide(clusters)
	return []portion{{funcs: hot.Funcs, native: true}, {funcs: mild.Funcs}, {funcs: cold.Funcs, native: true, lazy: true}}
}

// nativePortions have about the same size, to be compiled side by side.
func nativePortions(clusters []wasm.Cluster, threads int) []portion {
	const leastBytes = int(2 * unitCost / compiledByte)
	hot, mild, cold := divide(clusters)
	bins := make([]wasm.Cluster, min(threads, max((hot.Bytes+mild.Bytes)/leastBytes, 1)))
	bySize := func(a, b wasm.Cluster) int { return cmp.Compare(a.Bytes, b.Bytes) }
	for _, c := range slices.Backward(slices.SortedStableFunc(slices.Values(clusters), bySize)) {
		if c.Needed {
			slices.SortFunc(bins, bySize)
			bins[0].Absorb(c)
		}
	}
	portions := []portion{{funcs: cold.Funcs, native: true, lazy: true}}
	for _, bin := range bins {
		portions = append(portions, portion{funcs: bin.Funcs, native: true})
	}
	return portions
}
