package segment

import (
	"slices"
	"sort"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Parts have from minPart to maxPart rows, so that a set has at least wantedParts if it can.
const (
	minPart, maxPart = 4 << 10, 64 << 10
	wantedParts      = 16
)

// Set is an immutable list of segments with ascending ids.
type Set struct {
	Columns  []Column
	Segments []*Segment
	// Stored includes the deleted rows, and Live does not.
	Stored, Live int64
	// Parts cuts the segments into units of work for scans.
	Parts []Part
}

// Part is the rows of a segment at the positions [From, To). From is a multiple of 1024.
type Part struct {
	Segment  *Segment
	From, To int
}

// Empty returns a set without rows.
func Empty(columnTypes []types.Type) *Set {
	s := &Set{Columns: make([]Column, len(columnTypes))}
	for i, t := range columnTypes {
		s.Columns[i].Type = t
	}
	return s
}

// newSet takes over its arguments.
func newSet(columns []Column, segments []*Segment) *Set {
	s := &Set{Columns: columns, Segments: segments}
	for _, segment := range segments {
		s.Stored += int64(segment.Rows)
		s.Live += int64(segment.live())
	}
	for i := range columns {
		columns[i].summarize(segments, i)
	}
	size := int(min(max(s.Stored/wantedParts, minPart), maxPart)) &^ 1023
	for _, segment := range segments {
		for from := 0; from < segment.Rows; from += size {
			s.Parts = append(s.Parts, Part{segment, from, min(from+size, segment.Rows)})
		}
	}
	return s
}

// Find returns the segment that has a row which is not deleted, or nil, and the row's position in it.
func (s *Set) Find(id int64) (*Segment, int, error) {
	i := sort.Search(len(s.Segments), func(i int) bool { return s.Segments[i].Last >= id })
	if i == len(s.Segments) || id < s.Segments[i].First {
		return nil, 0, nil
	}
	segment := s.Segments[i]
	ids, err := segment.IDs()
	if err != nil {
		return nil, 0, err
	}
	position := ids.Position(id)
	deleted, err := segment.Deleted()
	if err != nil || ids.At(position) != id || deleted != nil && column.Bit(deleted, position) {
		return nil, 0, err
	}
	return segment, position, nil
}

// Regions returns the chunks that can be mapped without waiting for the disk, up to about so many bytes.
func (s *Set) Regions(room int) ([]*rewire.Region, error) {
	var regions []*rewire.Region
	for _, segment := range s.Segments {
		for _, c := range segment.Chunks {
			if room <= 0 || !c.blob.Warm() {
				continue
			}
			content, err := c.blob.Load()
			if err != nil {
				return nil, err
			}
			if content.Home != nil {
				regions, room = append(regions, content.Home), room-c.blob.Size()
			}
		}
	}
	return regions, nil
}

// DictionarySize returns about how much of the Go heap the dictionaries take that are in use.
func (s *Set) DictionarySize() (size int64) {
	for i := range s.Columns {
		size += int64(s.Columns[i].dict.size())
	}
	return size
}

// MapBlobs returns the set with each blob replaced by what f makes of it.
func (s *Set) MapBlobs(f blob.Mapper) *Set {
	segments, changed := mapSlice(s.Segments, func(segment *Segment) *Segment { return segment.mapBlobs(f) })
	var columns []Column
	for i := range s.Columns {
		if stored := s.Columns[i].storedDict.mapBlob(f); stored != s.Columns[i].storedDict {
			if columns == nil {
				columns = slices.Clone(s.Columns)
			}
			columns[i].storedDict = stored
			// The old blob is about to go. If it cannot be read, the dictionary's users will be told.
			_, _ = columns[i].dict.Vector()
		}
	}
	if columns == nil {
		if !changed {
			return s
		}
		columns = slices.Clone(s.Columns)
	}
	return newSet(columns, segments)
}
