package arrow

import (
	"io"
	"slices"
	"sync"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

type scanner struct {
	*file
	wanted []int

	// latest keeps the last dictionary of each ID, since most files use one for all of their batches.
	mu     sync.Mutex
	latest map[int64]decodedDictionary
}

type decodedDictionary struct {
	stored  *storedDictionary
	entries *dictionary
}

func (f *file) Scan(fields []int) tabular.Scanner {
	return &scanner{file: f, wanted: fields, latest: map[int64]decodedDictionary{}}
}

func (s *scanner) Close() {}

// batchDecoder cuts arrays into batches.
type batchDecoder struct {
	arrays  []*array
	buffers []tabular.Buffer
	batch   column.Batch
	// step is the most rows of a batch.
	step int
}

func (d *batchDecoder) start(arrays []*array) {
	var rowBytes int64
	for _, a := range arrays {
		rowBytes += int64(a.sqlType.Width()) + a.bytesPerValue()
	}
	d.arrays, d.step = arrays, tabular.RowsPerBatch(rowBytes)
}

var batchDecoders = sync.Pool{New: func() any { return new(batchDecoder) }}

// decode converts a batch of up to n rows from a row on. The place is that of this row.
func (d *batchDecoder) decode(row, n int, place tabular.Place) (*column.Batch, error) {
	d.buffers, d.batch.Columns = tabular.Sized(d.buffers, len(d.arrays)), tabular.Sized(d.batch.Columns, len(d.arrays))
	d.batch.Rows = min(n, d.step)
	for i, a := range d.arrays {
		if err := tabular.Guard(func() error { return a.decode(&d.buffers[i], row, d.batch.Rows) }); err != nil {
			place.Column = a.name
			return nil, place.Error(err)
		}
		d.batch.Columns[i] = d.buffers[i].Vector
	}
	return &d.batch, nil
}

func (s *scanner) Read(index int, yield func(*column.Batch) error) error {
	p, rows := s.parts[index], int(s.rows[index])
	d := batchDecoders.Get().(*batchDecoder)
	defer func() {
		d.arrays = nil
		batchDecoders.Put(d)
	}()
	return s.handle.Use(func(r io.ReaderAt) error {
		place := tabular.Place{Path: s.handle.Path, Row: p.before + 1}
		if err := tabular.Guard(func() error {
			arrays, err := s.arrays(r, p, &place)
			d.start(arrays)
			return err
		}); err != nil {
			return place.Error(err)
		}
		for done := 0; done < rows; done += d.batch.Rows {
			batch, err := d.decode(int(p.from)+done, rows-done, tabular.Place{Path: place.Path, Row: place.Row + int64(done)})
			if err == nil {
				err = yield(batch)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// arrays returns the wanted columns of a part. It notes in place the column that it is at.
func (s *scanner) arrays(r io.ReaderAt, p part, place *tabular.Place) ([]*array, error) {
	if len(s.wanted) == 0 {
		return nil, nil
	}
	m, err := readMessage(r, p.message, s.handle.Size())
	if err != nil {
		return nil, err
	}
	parser := newBatchParser(r, m, m.header)
	all := make([]*array, slices.Max(s.wanted)+1)
	for i := range all {
		if all[i], err = parser.column(s.columns[i]); err != nil {
			return nil, err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var arrays []*array
	for _, field := range s.wanted {
		place.Column = s.columns[field].name
		if err := s.attachDictionaries(r, p, all[field]); err != nil {
			return nil, err
		}
		arrays = append(arrays, all[field])
	}
	return arrays, nil
}

func (s *scanner) attachDictionaries(r io.ReaderAt, p part, a *array) (err error) {
	if a.layout == coded {
		a.entries, err = s.dictionary(r, p, a.dictionaryID)
	}
	for i := 0; i < len(a.children) && err == nil; i++ {
		err = s.attachDictionaries(r, p, a.children[i])
	}
	return err
}

func (s *scanner) dictionary(r io.ReaderAt, p part, id int64) (*dictionary, error) {
	stored := p.dictionaries[id]
	if stored == nil {
		return new(dictionary), nil // A column of NULLs needs none.
	}
	if last := s.latest[id]; last.stored == stored {
		return last.entries, nil
	}
	var pieces []*array
	for _, offset := range stored.messages {
		m, err := readMessage(r, offset, s.handle.Size())
		if err != nil {
			return nil, err
		}
		piece, err := newBatchParser(r, m, m.header.table(1)).column(s.entries[id])
		if err == nil {
			err = s.attachDictionaries(r, p, piece)
		}
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, piece)
	}
	entries, err := decodeDictionary(s.entries[id].sqlType, pieces)
	if err == nil {
		s.latest[id] = decodedDictionary{stored: stored, entries: entries}
	}
	return entries, err
}
