package csv

import (
	"errors"
	"io"
	"slices"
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
	// account counts the parked blocks.
	account *tabular.Account
}

func (f *file) Scan(fields []int) tabular.Scanner {
	return &scanner{file: f, wanted: fields, account: f.resources.NewAccount(readingTask)}
}

func (s *scanner) Need() int64 {
	if !s.isDirect() && s.resources.Workers() < s.resources.Threads {
		return s.resources.Allowance() // Fewer workers would each take a long run of blocks, far from the one stream.
	}
	return s.resources.Share()
}

func (s *scanner) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closeStream()
	s.parked = nil
	s.account.Close()
}

func (s *scanner) closeStream() {
	if s.in != nil {
		s.in.close()
		s.in = nil
	}
}

// blockReader converts a block.
type blockReader struct {
	data       []byte
	rows       rowReader
	converters []converter
	batch      column.Batch
}

var blockReaders = tabular.Pool[blockReader]{Task: readingTask}

func (s *scanner) Read(part int, yield func(*column.Batch) error) error {
	return blockReaders.Use(s.resources, 0, func(b *blockReader, account *tabular.Account) error {
		if err := tabular.Guard(func() error {
			b.data = tabular.Sized(account, b.data, s.blocks[part].size+slack)[:s.blocks[part].size]
			return s.load(part, b.data)
		}); err != nil {
			return s.explain(err)
		}
		for len(b.converters) < len(s.wanted) {
			b.converters = append(b.converters, converter{out: tabular.Buffer{Account: account}})
		}
		b.batch.Columns = slices.Grow(b.batch.Columns[:0], len(s.wanted))[:len(s.wanted)]
		b.rows.reset(account, &s.dialect, b.data)
		return s.convertBlock(b, part, yield)
	})
}

func (s *scanner) convertBlock(b *blockReader, part int, yield func(*column.Batch) error) error {
	for left := s.rows[part]; b.rows.more(); {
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

// load fills data with a block's text.
func (s *scanner) load(part int, data []byte) error {
	if s.isDirect() {
		file, err := s.handle.Open()
		if err != nil {
			return err
		}
		defer file.Close()
		return tabular.ReadAt(file, data, s.blocks[part].offset)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if parked := s.parked[part]; parked != nil {
		copy(data, parked)
		s.unpark(part)
		return nil
	}
	err := s.advance(part, data)
	if err != nil || s.next == len(s.blocks) {
		s.closeStream()
	}
	return err
}

// park returns the room for a block that the stream is about to pass, or nil if the memory is not to be had.
func (s *scanner) park(part int) []byte {
	size := s.blocks[part].size
	if s.unpark(part); int64(s.account.Held()+size) > s.resources.Allowance() || s.account.Reserve(size) != nil {
		return nil
	}
	if s.parked == nil {
		s.parked = map[int][]byte{}
	}
	s.parked[part] = make([]byte, size)
	return s.parked[part]
}

func (s *scanner) unpark(part int) {
	s.account.Give(len(s.parked[part]))
	delete(s.parked, part)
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
		s.unpark(s.next - mostParked)
		into := data
		if s.next < part {
			into = s.park(s.next)
		}
		if into == nil {
			_, err = io.CopyN(io.Discard, s.in, int64(s.blocks[s.next].size))
		} else {
			_, err = io.ReadFull(s.in, into)
		}
		if err != nil {
			s.unpark(s.next)
			return endedEarly(err)
		}
	}
	return nil
}
