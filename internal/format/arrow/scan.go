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
	// done counts the parts that were read.
	done int
}

type decodedDictionary struct {
	stored  *storedDictionary
	entries *dictionary
}

func (f *file) Scan(fields []int) tabular.Scanner {
	return &scanner{file: f, wanted: fields, latest: map[int64]decodedDictionary{}}
}

func (s *scanner) Need() int64 {
	if s.hasZstd {
		return max(s.resources.Share(), zstdStreamBytes)
	}
	return s.resources.Share()
}

func (s *scanner) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.dropDictionaries()
}

func (s *scanner) dropDictionaries() {
	for _, d := range s.latest {
		d.entries.close()
	}
	clear(s.latest)
}

// finishPart lets the dictionaries go after the last part, since the scan may have many more files to read.
func (s *scanner) finishPart() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.done++; s.done%len(s.parts) == 0 {
		s.dropDictionaries()
	}
}

// batchDecoder cuts arrays into batches.
type batchDecoder struct {
	arrays  []*array
	buffers []tabular.Buffer
	batch   column.Batch
	// step is the most rows of a batch.
	step int
}

const decodingTask = "decoding Arrow columns"

var batchDecoders = tabular.Pool[batchDecoder]{Task: decodingTask}

// start takes the next arrays. The account is the same each time.
func (d *batchDecoder) start(resources tabular.Resources, account *tabular.Account, arrays []*array) {
	var rowBytes int64
	for _, a := range arrays {
		rowBytes += int64(a.sqlType.Width()) + a.bytesPerValue()
	}
	for len(d.buffers) < len(arrays) {
		d.buffers = append(d.buffers, tabular.Buffer{Account: account})
	}
	d.arrays, d.step = arrays, resources.RowsPerBatch(rowBytes)
	d.batch.Columns = slices.Grow(d.batch.Columns[:0], len(arrays))[:len(arrays)]
}

// decode converts a batch of up to n rows from a row on. The place is that of this row.
func (d *batchDecoder) decode(row, n int, place tabular.Place) (*column.Batch, error) {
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
	defer s.finishPart()
	l := newLoader(s.resources)
	defer l.close()
	p, rows := s.parts[index], int(s.rows[index])
	return batchDecoders.Use(s.resources, 0, func(d *batchDecoder, account *tabular.Account) error {
		defer func() { d.arrays = nil }()
		return s.handle.Use(func(r io.ReaderAt) error {
			place := tabular.Place{Path: s.handle.Path, Row: p.before + 1}
			if err := tabular.Guard(func() error {
				arrays, err := s.arrays(l, r, p, &place)
				d.start(s.resources, account, arrays)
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
	})
}

// arrays returns the wanted columns of a part, ready to decode. It notes in place the column that it is at.
func (s *scanner) arrays(l *loader, r io.ReaderAt, p part, place *tabular.Place) ([]*array, error) {
	if len(s.wanted) == 0 {
		return nil, nil
	}
	m, err := s.messages(r, l.account).read(p.message)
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
	attach := func(a *array) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.attachDictionaries(r, p, a)
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(s.wanted)))
	for _, step := range []func(*array) error{l.measure, l.load, attach} {
		for _, field := range distinct {
			place.Column = s.columns[field].name
			if err := step(all[field]); err != nil {
				return nil, err
			}
		}
	}
	arrays := make([]*array, len(s.wanted))
	for i, field := range s.wanted {
		arrays[i] = all[field]
	}
	return arrays, nil
}

// Dictionaries implements tabular.CodedFile.
func (f *file) Dictionaries(field, mostEntries int, visit func(*column.Vector) bool) bool {
	const mostBytes = 1 << 20
	of := f.columns[field]
	if of.layout != coded {
		return false
	}
	s := &scanner{file: f, latest: map[int64]decodedDictionary{}}
	defer s.Close()
	all := true
	return f.handle.Use(func(r io.ReaderAt) error {
		for i := 0; i < len(f.parts) && all; i++ {
			stored := f.parts[i].dictionaries[of.dictionaryID]
			if stored == s.latest[of.dictionaryID].stored {
				continue
			}
			if stored.entries > int64(mostEntries) || stored.bytes > mostBytes {
				all = false
				break
			}
			entries, err := s.dictionary(r, f.parts[i], of.dictionaryID)
			if err != nil {
				return err
			}
			all = visit(&entries.withoutNulls)
		}
		return nil
	}) == nil && all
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
	stored, last := p.dictionaries[id], s.latest[id]
	if stored == nil {
		return new(dictionary), nil // A column of NULLs needs none.
	}
	if last.stored == stored {
		return last.entries, nil
	}
	last.entries.close()
	// It is listed before it is whole, so that Close finds it whatever happens.
	entries := newDictionary(s.resources, s.entries[id].sqlType)
	s.latest[id] = decodedDictionary{entries: entries}
	for _, offset := range stored.messages {
		if err := s.addEntries(entries, r, p, id, offset); err != nil {
			return nil, err
		}
	}
	s.latest[id] = decodedDictionary{stored: stored, entries: entries}
	return entries, nil
}

// addEntries adds those of the message at an offset to a dictionary.
func (s *scanner) addEntries(to *dictionary, r io.ReaderAt, p part, id, offset int64) error {
	l := newLoader(s.resources)
	defer l.close()
	m, err := s.messages(r, l.account).read(offset)
	if err != nil {
		return err
	}
	piece, err := newBatchParser(r, m, m.header.table(1)).column(s.entries[id])
	if err == nil {
		err = l.measure(piece)
	}
	if err == nil {
		err = l.load(piece)
	}
	if err == nil {
		err = s.attachDictionaries(r, p, piece)
	}
	if err != nil {
		return err
	}
	return to.add(s.resources, piece)
}
