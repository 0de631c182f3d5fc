package csv

import (
	"bytes"
	"context"
	"slices"
	"sync"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// block is a run of whole rows.
type block struct {
	offset int64
	size   int
}

const maxRowBytes = 128 << 20

// blockBytes is a variable so that tests reach many blocks with little text.
var blockBytes = 2 << 20

const readingTask = "reading CSV rows"

var errLongRow = sqlerr.New(sqlerr.LimitExceeded, "a row is longer than %d MiB, or a quote is never closed", maxRowBytes>>20)

// splitter cuts a text into blocks.
type splitter struct {
	syntax
	account *tabular.Account
	in      *stream
	offset  int64
	// rest is the start of the next block, and size how much to read at a time.
	rest []byte
	size int
	done bool
}

func (f *file) split(account *tabular.Account) (*splitter, error) {
	s := &splitter{syntax: f.syntax, account: account, offset: f.start, size: min(blockBytes, f.resources.BatchBytes())}
	if f.isDirect() {
		s.size = int(min(int64(s.size), f.handle.Size()+1))
	}
	var err error
	s.in, err = f.open(f.start)
	return s, err
}

// next returns the next block, in scratch if it has the room. It is empty at the end.
func (s *splitter) next(scratch []byte) (data []byte, offset int64, err error) {
	data = append(tabular.Grow(s.account, scratch[:0], len(s.rest)+slack), s.rest...)
	s.rest = s.rest[:0]
	for more := s.size; !s.done; more = len(data) {
		have := len(data)
		if have > maxRowBytes {
			return nil, 0, &textError{offset: s.offset, err: errLongRow}
		}
		data = tabular.Grow(s.account, data, more+slack)
		n, err := s.in.fill(data[have : have+more])
		if err != nil {
			return nil, 0, err
		}
		if data, s.done = data[:have+n], n < more; s.done {
			break
		}
		if whole := s.wholeRows(data); whole > 0 {
			data, s.rest = data[:whole], append(tabular.Grow(s.account, s.rest, len(data)-whole), data[whole:]...)
			break
		}
	}
	s.offset += int64(len(data))
	return data, s.offset - int64(len(data)), nil
}

// surveyor shares the blocks of a file out, in order, and collects what is found in them.
type surveyor struct {
	*file
	mu       sync.Mutex
	splitter *splitter
	// failure is that of the earliest block that has one.
	failure  error
	failedAt int64
}

// survey finds the file's blocks, and the evidence of its columns.
func (f *file) survey(ctx context.Context, threads int) error {
	if f.width == 0 {
		return nil
	}
	account := f.resources.NewAccount(readingTask)
	defer account.Close()
	blocks, err := f.split(account)
	if err != nil {
		return err
	}
	defer blocks.in.close()
	s := &surveyor{file: f, splitter: blocks}
	// What the first block shows lets the others skip columns, and often their cells altogether.
	reader := new(rowReader)
	data, _ := s.step(reader, nil, true)
	if s.failure == nil && !blocks.done {
		err = tabular.Parallel(ctx, threads, threads, func(worker int) error {
			r, scratch := reader, data
			if worker > 0 {
				r, scratch = new(rowReader), nil
			}
			for more := true; more && ctx.Err() == nil; {
				scratch, more = s.step(r, scratch, false)
			}
			return nil
		})
	}
	if err != nil {
		return err
	}
	return s.failure
}

// step surveys the next block, and reports whether there was one.
func (s *surveyor) step(r *rowReader, scratch []byte, first bool) (data []byte, more bool) {
	data, index, found := s.take(scratch)
	if len(data) == 0 {
		return data, false
	}
	var rows int64
	err := tabular.Guard(func() (err error) {
		rows, err = s.inspect(r, data, found, first)
		return err
	})

	s.mu.Lock()
	defer s.mu.Unlock()
	if offset := s.blocks[index].offset; err != nil {
		s.fail(placed(err, offset), offset)
	}
	s.rows[index] = rows
	for i, e := range found {
		// Blocks that contradict each other leave a declared column with the earlier verdict.
		if e.declared.Kind == types.Null || e.possible&s.evidence[i].possible != 0 {
			s.evidence[i].merge(e)
		}
	}
	return data, true
}

// take returns the next block with its index, and a copy of the evidence so far.
func (s *surveyor) take(scratch []byte) ([]byte, int, []evidence) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.failure != nil {
		return nil, 0, nil
	}
	var data []byte
	var offset int64
	if err := tabular.Guard(func() (err error) {
		data, offset, err = s.splitter.next(scratch)
		return err
	}); err != nil {
		s.fail(err, s.splitter.offset)
	}
	if len(data) > 0 {
		s.blocks, s.rows = append(s.blocks, block{offset: offset, size: len(data)}), append(s.rows, 0)
	}
	return data, len(s.blocks) - 1, slices.Clone(s.evidence)
}

func (s *surveyor) fail(err error, at int64) {
	if s.failure == nil || at < s.failedAt {
		s.failure, s.failedAt = err, at
	}
}

// inspect adds a block's values to the evidence, and returns a number of rows that it does not exceed.
func (s *surveyor) inspect(r *rowReader, data []byte, found []evidence, first bool) (rows int64, err error) {
	if err := s.check(data); err != nil {
		return 0, err
	}
	var open []int
	for i := range found {
		if e := &found[i]; first || e.isOpen() || i >= s.named && !e.has(hasValue) {
			open = append(open, i)
		}
	}
	if open == nil {
		return countLineEnds(data) + 1, nil
	}
	for r.reset(s.splitter.account, &s.dialect, data); r.more(); rows += int64(r.rows) {
		if err := r.next(); err != nil {
			return 0, err
		}
		for _, col := range open {
			found[col].observeColumn(r, col, s.settings.dates)
		}
	}
	return rows, nil
}

// isOpen reports whether more values could change how the column is read. A column of a declared type
// whose values so far can be read in one way only is held to that way.
func (e *evidence) isOpen() bool {
	if e.declared.Kind == types.Null {
		return e.possible != 0
	}
	undecided := e.possible == anyNumber || e.possible == anyDate
	return undecided && (e.twoWays != "" || !e.has(hasValue) || e.has(localDate))
}

func countLineEnds(data []byte) int64 {
	feeds, returns := bytes.Count(data, []byte{'\n'}), bytes.Count(data, []byte{'\r'})
	if feeds > 0 && returns > 0 {
		returns -= bytes.Count(data, []byte("\r\n"))
	}
	return int64(feeds + returns)
}
