package rewire

import (
	"cmp"
	"slices"
)

type extent struct{ start, end int }

// extents are the free parts of a range, in order. No two touch.
type extents []extent

// take returns the lowest place that has room.
func (e *extents) take(size int) (start int, ok bool) {
	for i, free := range *e {
		if free.end-free.start < size {
			continue
		}
		if (*e)[i].start += size; free.start+size == free.end {
			*e = slices.Delete(*e, i, i+1)
		}
		return free.start, true
	}
	return 0, false
}

func (e *extents) give(start, size int) {
	from, _ := slices.BinarySearchFunc(*e, start, func(free extent, at int) int { return cmp.Compare(free.start, at) })
	to, merged := from, extent{start, start + size}
	if to < len(*e) && (*e)[to].start == merged.end {
		merged.end = (*e)[to].end
		to++
	}
	if from > 0 && (*e)[from-1].end == start {
		from--
		merged.start = (*e)[from].start
	}
	*e = slices.Replace(*e, from, to, merged)
}
