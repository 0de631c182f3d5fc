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

func compileCost(bytes int) time.Duration { return unitCost + time.Duration(bytes)*compiledByte }

// gain returns how much sooner so many passes end if a cluster is compiled along with others.
func gain(c wasm.Cluster, passes float64) float64 {
	return float64(c.Bytes) * (passes*float64(interpretedByte) - float64(compiledByte))
}

func merged(clusters []wasm.Cluster) (all wasm.Cluster) {
	for _, c := range clusters {
		all.Absorb(c)
	}
	return all
}

// divide separates the clusters that are expected to repay their compilation within one run from the others.
func divide(clusters []wasm.Cluster) (hot, mild []wasm.Cluster) {
	total := 0.0
	for _, c := range clusters {
		if g := gain(c, c.Passes); g > 0 {
			hot, total = append(hot, c), total+g
		} else {
			mild = append(mild, c)
		}
	}
	if total <= float64(unitCost) {
		return nil, slices.Clone(clusters)
	}
	return hot, mild
}

// hotBins are compiled one after the other. The first pipelines then wait less, and the query may end without the last.
func hotBins(hot []wasm.Cluster) []wasm.Cluster {
	const fullBytes, leastBytes = 2000, 600
	bins, left := []wasm.Cluster{{}}, merged(hot).Bytes
	for _, c := range hot {
		if filled := bins[len(bins)-1].Bytes; filled > 0 && filled+c.Bytes > fullBytes && left > leastBytes {
			bins = append(bins, wasm.Cluster{})
		}
		bins[len(bins)-1].Absorb(c)
		left -= c.Bytes
	}
	return bins
}

// evenBins have about the same size, to be compiled side by side.
func evenBins(clusters []wasm.Cluster, threads int) []wasm.Cluster {
	const leastBytes = int(2 * unitCost / compiledByte)
	bins := make([]wasm.Cluster, min(threads, max(merged(clusters).Bytes/leastBytes, 1)))
	bySize := func(a, b wasm.Cluster) int { return cmp.Compare(a.Bytes, b.Bytes) }
	for _, c := range slices.Backward(slices.SortedStableFunc(slices.Values(clusters), bySize)) {
		slices.SortFunc(bins, bySize)
		bins[0].Absorb(c)
	}
	return bins
}
