package spill

import (
	"context"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Scratch is a spill file of plain bytes, for a decoder whose buffers do not fit in memory.
type Scratch struct {
	*file
	ctx    context.Context
	runner *Runner
}

// NewScratch returns an empty file, which is to be closed. Its writes fail once ctx has ended.
func (r *Runner) NewScratch(ctx context.Context) (*Scratch, error) {
	r.sweep()
	f, err := createFile(r.dir, nil, 0)
	if err != nil {
		return nil, err
	}
	return &Scratch{file: f, ctx: ctx, runner: r}, nil
}

// Write adds to the end of the file.
func (s *Scratch) Write(data []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, sqlerr.Interrupted(err)
	}
	n, err := s.os.Write(data)
	s.size.Add(int64(n))
	s.runner.bytes.Add(int64(n))
	if err != nil {
		return n, sqlerr.New(sqlerr.IO, "the data does not fit in memory, and spilling it failed: %w", err)
	}
	return n, nil
}

// ReadAt implements io.ReaderAt.
func (s *Scratch) ReadAt(dst []byte, offset int64) (int, error) { return s.os.ReadAt(dst, offset) }
