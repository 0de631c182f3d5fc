package column

// BatchSource is a Source whose parts are batches in memory. Its fields may be set anew between statements.
type BatchSource struct {
	Columns []Layout
	Batches []Batch
}

// Layouts implements Source.
func (s *BatchSource) Layouts() []Layout { return s.Columns }

// MaxRows implements Source.
func (s *BatchSource) MaxRows() int64 {
	var rows int64
	for i := range s.Batches {
		rows += int64(s.Batches[i].Rows)
	}
	return rows
}

// Parts implements Source.
func (s *BatchSource) Parts() int { return len(s.Batches) }

// Bounds implements Source. Nothing is known.
func (*BatchSource) Bounds(_, _ int) Bounds { return Bounds{} }

// Read implements Source.
func (s *BatchSource) Read(part int, yield func(*Batch) error) error { return yield(&s.Batches[part]) }

// BatchReader is a Reader of batches in memory.
type BatchReader struct {
	// Batches holds those that are still to come.
	Batches []Batch
}

// Next implements Reader.
func (r *BatchReader) Next() (*Batch, error) {
	if len(r.Batches) == 0 {
		return nil, nil
	}
	batch := &r.Batches[0]
	r.Batches = r.Batches[1:]
	return batch, nil
}

// Close implements Reader.
func (r *BatchReader) Close() { r.Batches = nil }

// Drain calls yield with each of r's batches, up to the first error, and closes r.
func Drain(r Reader, yield func(*Batch) error) error {
	defer r.Close()
	for {
		batch, err := r.Next()
		if batch == nil || err != nil {
			return err
		}
		if err := yield(batch); err != nil {
			return err
		}
	}
}
