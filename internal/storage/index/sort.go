package index

import (
	"slices"
	"strings"
)

// place is an entry's head, and its position in a buffer.
type place struct {
	head uint64
	at   int
}

// order returns the entries in the order of their keys. Equal keys stay in the order in which they were added.
func (e *entries) order() []place {
	places := make([]place, len(e.heads))
	for i, head := range e.heads {
		places[i] = place{head, i}
	}
	if !slices.IsSorted(e.heads) {
		places = sortByHead(places)
	}
	for from := 0; len(e.rests) > 0 && from < len(places); {
		to := from + 1
		for to < len(places) && places[to].head == places[from].head {
			to++
		}
		slices.SortFunc(places[from:to], func(p, q place) int {
			if order := strings.Compare(e.at(p.at).Rest, e.at(q.at).Rest); order != 0 {
				return order
			}
			return p.at - q.at
		})
		from = to
	}
	return places
}

// sortByHead is a stable radix sort that skips the bytes in which no two heads differ.
func sortByHead(places []place) []place {
	var differing uint64
	for _, p := range places {
		differing |= p.head ^ places[0].head
	}
	spare := make([]place, len(places))
	for shift := 0; shift < 64; shift += 8 {
		if uint8(differing>>shift) == 0 {
			continue
		}
		var starts [256]int
		for _, p := range places {
			starts[uint8(p.head>>shift)]++
		}
		sum := 0
		for digit, count := range starts {
			starts[digit], sum = sum, sum+count
		}
		for _, p := range places {
			digit := uint8(p.head >> shift)
			spare[starts[digit]] = p
			starts[digit]++
		}
		places, spare = spare, places
	}
	return places
}
