// Package segment holds the immutable, columnar part of a table.
//
// A Set is a list of segments, each a run of rows with one chunk for each column. An Editor derives a new Set that
// shares what did not change. Functions that read chunks must run under blob.Store.Guard.
package segment

import (
	"sort"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
)

// MaxRows is the size of a full segment.
const MaxRows = 128 << 10

// Segment is a run of rows with ascending ids.
type Segment struct {
	// First and Last are the ids of its first and last row, deleted or not.
	First, Last int64
	// Rows includes the deleted ones, which dead counts.
	Rows, dead int
	Chunks     []*Chunk
	// ids is nil if the ids have no gaps.
	ids *Chunk
	// deleted is a bitmap, or nil if no row is deleted.
	deleted *blob.Blob
}

func (s *Segment) live() int { return s.Rows - s.dead }

// size returns the bytes of the chunks.
func (s *Segment) size() int {
	size := 0
	for _, c := range s.Chunks {
		size += c.blob.Size()
	}
	return size
}

// Deleted returns a bitmap of the deleted rows, or nil.
func (s *Segment) Deleted() ([]byte, error) {
	if s.deleted == nil {
		return nil, nil
	}
	content, err := s.deleted.Load()
	if err != nil {
		return nil, err
	}
	return content.Bytes, nil
}

// IDs maps between the positions and the ids of a segment's rows.
type IDs struct {
	first  int64
	listed *column.Vector
}

// IDs returns the ids of the rows.
func (s *Segment) IDs() (ids IDs, err error) {
	if ids.first = s.First; s.ids != nil {
		ids.listed, err = s.ids.Vector()
	}
	return ids, err
}

// At returns the id of the row at a position.
func (ids IDs) At(position int) int64 {
	if ids.listed == nil {
		return ids.first + int64(position)
	}
	return ids.listed.Int(position)
}

// Position returns the position of the first row whose id is not below the given one, which is from First to Last.
func (ids IDs) Position(id int64) int {
	if ids.listed == nil {
		return int(id - ids.first)
	}
	return sort.Search(ids.listed.Len-1, func(i int) bool { return ids.listed.Int(i) >= id })
}

// Append adds the ids at the positions [from, to).
func (ids IDs) Append(dst []int64, from, to int) []int64 {
	for position := from; position < to; position++ {
		dst = append(dst, ids.At(position))
	}
	return dst
}

func (s *Segment) mapBlobs(f blob.Mapper) *Segment {
	chunks, changed := mapSlice(s.Chunks, func(c *Chunk) *Chunk { return c.mapBlob(f) })
	ids, deleted := s.ids.mapBlob(f), f(s.deleted)
	if !changed && ids == s.ids && deleted == s.deleted {
		return s
	}
	mapped := *s
	mapped.Chunks, mapped.ids, mapped.deleted = chunks, ids, deleted
	return &mapped
}

// mapSlice returns s itself unless f changes an element.
func mapSlice[T comparable](s []T, f func(T) T) (mapped []T, changed bool) {
	mapped = s
	for i, element := range s {
		if replacement := f(element); replacement != element {
			if !changed {
				mapped, changed = append([]T(nil), s...), true
			}
			mapped[i] = replacement
		}
	}
	return mapped, changed
}
