package segment

import "github.com/wasmsql/wasmsql/internal/column"

// maxSize keeps the offsets of a chunk far from overflowing, however its strings are updated.
const maxSize = 128 << 20

// wasteful reports whether so many rows are deleted that the segment should be written anew.
func (s *Segment) wasteful(thorough bool) bool {
	if thorough {
		return s.dead*8 >= s.Rows
	}
	return s.dead*2 >= s.Rows
}

// group is neighbouring segments that are to become one.
type group struct {
	segments   []*Segment
	live, size int
}

// Compact drops deleted rows where they are many, splits segments that updates have blown up and merges small ones.
// Thorough puts up with fewer deleted rows. Rows keep their ids.
func (e *Editor) Compact(thorough bool) error {
	if err := e.job.Out.Flush(); err != nil {
		return err
	}
	groups := e.groups()
	e.segments = nil
	for _, g := range groups {
		first := g.segments[0]
		oversize := first.Rows > 1 && first.size() > maxSize
		if len(g.segments) == 1 && !first.wasteful(thorough) && !oversize {
			e.segments = append(e.segments, first)
		} else if err := e.rewrite(g.segments); err != nil {
			return err
		}
	}
	return nil
}

// groups joins a segment with the next unless it is twice as large, so that a row is moved a logarithmic number of times.
func (e *Editor) groups() []group {
	var groups []group
	for _, s := range e.segments {
		if s.live() == 0 {
			continue
		}
		g := group{[]*Segment{s}, s.live(), s.size()}
		for len(groups) > 0 {
			before := groups[len(groups)-1]
			if before.live >= 2*g.live || before.live+g.live > MaxRows || before.size+g.size > e.job.MaxBytes/2 {
				break
			}
			g = group{append(before.segments, g.segments...), before.live + g.live, before.size + g.size}
			groups = groups[:len(groups)-1]
		}
		groups = append(groups, g)
	}
	return groups
}

func (e *Editor) rewrite(segments []*Segment) error {
	a := e.Appender()
	defer a.Close()
	a.fresh = false
	for _, s := range segments {
		vectors, ids, err := s.liveRows()
		if err != nil {
			return err
		}
		if err := a.Append(vectors, ids); err != nil {
			return err
		}
	}
	return a.Flush()
}

// liveRows returns the rows that are not deleted.
func (s *Segment) liveRows() ([]column.Vector, []int64, error) {
	all, err := s.IDs()
	if err != nil {
		return nil, nil, err
	}
	batch := column.Batch{Rows: s.Rows}
	if batch.Deleted, err = s.Deleted(); err != nil {
		return nil, nil, err
	}
	positions := batch.AppendLive(nil)
	vectors, ids := make([]column.Vector, len(s.Chunks)), make([]int64, len(positions))
	for i, position := range positions {
		ids[i] = all.At(int(position))
	}
	for i, c := range s.Chunks {
		v, err := c.Vector()
		switch {
		case err != nil:
			return nil, nil, err
		case s.dead == 0:
			vectors[i] = *v
		default:
			column.Gather(&vectors[i], v, positions)
		}
	}
	return vectors, ids, nil
}
