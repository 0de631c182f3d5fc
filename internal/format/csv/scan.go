package csv

import (
	"errors"
	"io"
	"sync"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

type scanner struct {
	*file
	wanted []int

	// A text that is compressed or transcoded is read by one stream, which is at block next. Workers ask for blocks
	// only roughly in order, so those that it has just passed are parked for them.
	mu     sync.Mutex
	in     *stream
	next   int
	parked map[int][]byte
}

func (f *file) Scan(fields []int) tabular.Scanner { return &scanner{file: f, wanted: fields} }

func (s *scanner) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closeStream()
	s.parked = nil
}

func (s *scanner) closeStream() {
	if s.in != nil {
		s.in.close()
		s.in = nil
	}
}

// blockReader converts a block. It is pooled for the sake of its buffers.
type blockReader struct {
	data       []byte
	rows       rowReader
	converters []converter
	batch      column.Batch
}

var blockReaders = sync.Pool{New: func() any { return new(blockReader) }}

func (s *scanner) Read(part int, yield func(*column.Batch) error) (err error) {
	b := blockReaders.Get().(*blockReader)
	defer blockReaders.Put(b)
	if b.data, err = s.load(part, b.data); err != nil {
		return err
	}
	b.converters, b.batch.Columns = tabular.Sized(b.converters, len(s.wanted)), tabular.Sized(b.batch.Columns, len(s.wanted))
	left := s.rows[part]
	for b.rows.reset(&s.dialect, b.data); b.rows.more(); {
		if err := tabular.Guard(func() error { return s.convertBatch(b) }); err != nil {
			return s.explain(placed(err, s.blocks[part].offset))
		}
		if left -= int64(b.batch.Rows); left < 0 {
			return s.explain(tabular.ErrChanged)
		}
		if b.batch.Rows > 0 {
			if err := yield(&b.batch); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *scanner) convertBatch(b *blockReader) error {
	err := b.rows.next()
	if b.batch.Rows = b.rows.rows; err != nil || b.batch.Rows == 0 {
		return err
	}
	for i, col := range s.wanted {
		c := &b.converters[i]
		c.reading = &s.readings[col]
		if value := (*tabular.ValueError)(nil); errors.As(c.convert(&b.rows, col), &value) {
			return &fault{at: int(b.rows.cells[value.Index*s.width+col].from), column: s.names[col], err: value.Err}
		}
		b.batch.Columns[i] = c.out.Vector
	}
	return nil
}

// load returns a block's text, in scratch if it has the room.
func (s *scanner) load(part int, scratch []byte) (data []byte, err error) {
	b := s.blocks[part]
	data = tabular.Sized(scratch, b.size+slack)[:b.size]
	if s.isDirect() {
		return data, s.handle.Use(func(r io.ReaderAt) error {
			if err := tabular.ReadAt(r, data, b.offset); err != nil {
				return s.explain(err)
			}
			return nil
		})
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if parked := s.parked[part]; parked != nil {
		delete(s.parked, part)
		return parked, nil
	}
	if err = s.advance(part, data); err != nil || s.next == len(s.blocks) {
		s.closeStream()
	}
	if err != nil {
		return data, s.explain(err)
	}
	return data, nil
}

// advance moves the stream past a block, which it reads into data.
func (s *scanner) advance(part int, data []byte) (err error) {
	const mostParked = 64
	if s.in == nil || s.next > part {
		s.closeStream()
		if s.next > part {
			s.next = part
		}
		if s.in, err = s.open(s.blocks[s.next].offset); err != nil {
			return err
		}
	}
	for ; s.next <= part; s.next++ {
		into := data
		if size := s.blocks[s.next].size; s.next < part {
			if s.parked == nil {
				s.parked = map[int][]byte{}
			}
			into = make([]byte, size, size+slack)
			s.parked[s.next] = into
		}
		delete(s.parked, s.next-mostParked)
		if _, err := io.ReadFull(s.in, into); err != nil {
			return endedEarly(err)
		}
	}
	return nil
}
