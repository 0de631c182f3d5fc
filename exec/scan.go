package exec

import (
	"errors"
	"sync"
	"unsafe"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/libcode"
)

// scanSource brings a source's batches into linear memory: by rewiring where it can, and otherwise by copying.
type scanSource struct {
	run    *run
	spec   *compile.Scan
	source column.Source
	tests  []partTest
	top    *compile.Range
	// order, unless nil, has the part for each task.
	order []int
	// empty tells that no row can pass the filters.
	empty bool
}

const (
	// smallRegion is the size below which copying beats a mapping.
	smallRegion = 8 << 10
	// copiedRows stay in the cache between being copied and being read.
	copiedRows = 1 << 13
)

func (s *scanSource) open(r *run, spec *compile.Scan) (err error) {
	*s = scanSource{run: r, spec: spec}
	if spec.Values != nil {
		s.source, err = r.valuesSource(spec.Values)
		return err
	}
	s.source = r.request.Sources[spec.Index]
	for _, bounds := range spec.Ranges {
		if err := s.openRange(bounds); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) valuesSource(n *plan.Values) (column.Source, error) {
	batch := column.Batch{Rows: len(n.Rows)}
	if len(n.Rows) == 0 {
		return &column.BatchSource{}, nil
	}
	for i, first := range n.Rows[0] {
		values := column.NewBuilder(first.Type)
		for _, row := range n.Rows {
			v, err := r.evaluate(row[i])
			if err != nil {
				return nil, err
			}
			values.Append(v)
		}
		batch.Columns = append(batch.Columns, values.Vector())
	}
	return &column.BatchSource{Batches: []column.Batch{batch}}, nil
}

func (s *scanSource) rows() int64 { return s.source.MaxRows() }

func (s *scanSource) tasks() int {
	if s.empty {
		return 0
	}
	return s.source.Parts()
}

func (s *scanSource) read(w *worker, part int) error {
	if s.order != nil {
		part = s.order[part]
	}
	if s.top != nil && s.applyTop(w, part) {
		return nil
	}
	for _, test := range s.tests {
		if test.rulesOut(s.source.Bounds(part, test.column)) {
			return nil
		}
	}
	return s.source.Read(part, w.scanBatch)
}

func (s *scanSource) mappable(v *column.Vector, layout column.Layout) bool {
	layout.Nullable = false // A shared bitmap of ones serves a vector without NULLs.
	return v.Home != nil && len(v.Home.Bytes()) >= smallRegion && v.Conforms(layout)
}

func (s *scanSource) consume(w *worker, batch *column.Batch) error {
	step := libcode.BatchRows
	for i := range batch.Columns {
		if !s.mappable(&batch.Columns[i], s.spec.Columns[i].Layout) {
			step = copiedRows
		}
	}
	for from := 0; from < batch.Rows; from += step {
		if from > 0 || w.batches > 0 {
			if err := w.pause(); err != nil {
				return err
			}
		}
		w.batches++
		to := min(from+step, batch.Rows)
		err := s.place(w, batch, from, to)
		if err == nil {
			err = s.feed(w, batch.Deleted, from, to)
		}
		w.unpin()
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *scanSource) feed(w *worker, deleted []byte, from, to int) error {
	if deleted == nil || s.spec.Deleted != 0 {
		return w.feed(0, uint32(to-from), 1, 0)
	}
	for row := from; row < to; row++ {
		first := row
		for row < to && !column.Bit(deleted, row) {
			row++
		}
		if first < row {
			if err := w.feed(uint32(first-from), uint32(row-from), 1, 0); err != nil {
				return err
			}
		}
	}
	return nil
}

// place describes some rows of a batch in the worker's frame.
func (s *scanSource) place(w *worker, batch *column.Batch, from, to int) error {
	w.copies = w.copies[:0]
	size, lasting := column.BitmapSize(to-from), true
	for i := range batch.Columns {
		view, col := batch.Columns[i].Slice(from, to), &s.spec.Columns[i]
		mapped, err := s.mapColumn(w, &view, col)
		if err != nil {
			return err
		}
		if col.Layout.Width == 0 {
			lasting = lasting && mapped && s.spec.KeepsText && s.run.pins.hold(s.run.ws.space, view.Home)
		}
		if !mapped {
			layout := col.Layout
			layout.Nullable = view.Valid != nil
			bytes := column.ConformedSize(&view, layout)
			w.copies, size = append(w.copies, pendingCopy{view, layout, bytes, col.Buffers}), size+bytes
		}
	}
	mem := s.run.memory
	mem[w.at(libcode.FramePinned)] = byte(types.BoolValue(lasting).Int())
	if s.spec.Deleted != 0 {
		w.set(s.spec.Deleted, 0)
	}
	if len(w.copies) == 0 && batch.Deleted == nil {
		return nil
	}
	if err := s.run.general.ensure(&w.window, size); err != nil {
		return err
	}
	next := w.window.at
	for i := range w.copies {
		pending := &w.copies[i]
		copied := column.Conform(mem.bytes(next, address(pending.bytes)), &pending.vector, pending.layout)
		w.describe(pending.buffers, &copied, 0, mem)
		next += address(pending.bytes)
	}
	clear(w.copies)
	if batch.Deleted != nil && s.spec.Deleted != 0 {
		copy(mem[next:], batch.Deleted[from/8:column.BitmapSize(to)])
		w.set(s.spec.Deleted, next)
	}
	return nil
}

// pendingCopy is a column that goes into a worker's window.
type pendingCopy struct {
	vector  column.Vector
	layout  column.Layout
	bytes   int
	buffers libcode.Slot
}

func (s *scanSource) mapColumn(w *worker, v *column.Vector, col *compile.ScanColumn) (mapped bool, err error) {
	if !s.mappable(v, col.Layout) {
		return false, nil
	}
	at, err := s.run.ws.space.Pin(v.Home)
	if errors.Is(err, rewire.ErrFull) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	w.pinned = append(w.pinned, v.Home)
	w.describe(col.Buffers, v, at, v.Home.Bytes())
	return true, nil
}

// describe sets the addresses of a vector whose buffers lie in home, which the module sees at base.
func (w *worker) describe(buffers libcode.Slot, v *column.Vector, base address, home []byte) {
	locate := func(part []byte, without address) address {
		if len(part) == 0 {
			return without
		}
		return base + address(uintptr(unsafe.Pointer(&part[0]))-uintptr(unsafe.Pointer(&home[0])))
	}
	w.set(buffers+compile.ColumnData, locate(v.Data, 0), locate(v.Valid, libcode.AllValid), locate(column.Raw(v.Offsets), 0))
}

func (w *worker) unpin() {
	for _, region := range w.pinned {
		w.run.ws.space.Unpin(region)
	}
	clear(w.pinned)
	w.pinned = w.pinned[:0]
}

// pins keeps regions mapped until the query ends, so that stored rows can point to their strings.
type pins struct {
	mu      sync.Mutex
	regions map[*rewire.Region]bool
	bytes   int
}

// hold reports whether a pinned region stays. Half of the room is left for the windows.
func (p *pins) hold(space *rewire.Space, region *rewire.Region) bool {
	const mostRegions = 2048
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.regions[region] {
		return true
	}
	size := len(region.Bytes())
	if p.bytes+size > space.MapBytes()/2 || len(p.regions) >= mostRegions {
		return false
	}
	if _, err := space.Pin(region); err != nil {
		return false
	}
	if p.regions == nil {
		p.regions = map[*rewire.Region]bool{}
	}
	p.regions[region], p.bytes = true, p.bytes+size
	return true
}

func (p *pins) release(space *rewire.Space) {
	for region := range p.regions {
		space.Unpin(region)
	}
}
