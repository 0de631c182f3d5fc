package blob

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

const (
	// Files below smallFile are merged once there are more than maxSmallFiles.
	smallFile     = 1 << 20
	maxSmallFiles = 16
)

// Persist makes the blobs that walk passes to its mapper durable in the store's files. It returns the mapper that
// replaces those that had to move: from memory, from another store, or out of a file that is small or much unused.
func (s *Store) Persist(ctx context.Context, walk func(Mapper)) (Mapper, error) {
	var blobs []*Blob
	walk(func(b *Blob) *Blob {
		if b != nil {
			blobs = append(blobs, b)
		}
		return b
	})
	wasteful := s.wastefulFiles(blobs)
	moved, files := map[*Blob]*Blob{}, map[*file]bool{}
	out := s.NewWriter(true)
	for _, b := range blobs {
		if ctx.Err() != nil {
			return nil, cmp.Or(out.Flush(), error(sqlerr.Interrupted(ctx.Err())))
		}
		required := !s.filed(b) || b.file.state == doubtful
		if required || wasteful[b.file] {
			// Damage in a file that need not move is left for its readers to report, so that it blocks no other table.
			if clone, err := out.clone(b); err == nil {
				moved[b], b = clone, clone
			} else if required || !errors.Is(err, sqlerr.Corrupt) {
				return nil, cmp.Or(err, out.Flush())
			}
		}
		files[b.file] = true
	}
	if err := cmp.Or(out.Flush(), s.sync(files)); err != nil {
		return nil, err
	}
	return func(b *Blob) *Blob { return cmp.Or(moved[b], b) }, nil
}

func (s *Store) filed(b *Blob) bool { return b.store == s && b.file != nil }

func (w *Writer) clone(b *Blob) (*Blob, error) {
	data, err := b.verified()
	if err != nil {
		return nil, err
	}
	return w.Add(data)
}

func (s *Store) wastefulFiles(blobs []*Blob) map[*file]bool {
	used := map[*file]int64{}
	for _, b := range blobs {
		if s.filed(b) {
			used[b.file] += int64(b.size + alignment)
		}
	}
	small := 0
	for f := range used {
		if f.size < smallFile {
			small++
		}
	}
	wasteful := map[*file]bool{}
	for f, size := range used {
		wasteful[f] = size < f.size/3*2 || f.size < smallFile && small > maxSmallFiles
	}
	return wasteful
}

func (s *Store) sync(files map[*file]bool) error {
	for _, f := range slices.SortedFunc(maps.Keys(files), func(a, b *file) int { return cmp.Compare(a.number, b.number) }) {
		if f.state == unsynced {
			if err := f.sync(s.fs); err != nil {
				return err
			}
		}
	}
	return nil
}
