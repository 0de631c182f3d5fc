package exec

import (
	"github.com/wasmsql/wasmsql/libcode"
)

// chunk is a block with rows up to filled.
type chunk struct {
	block
	filled address
}

// rowList tracks the chunks that generated code appends rows to.
type rowList struct {
	account
	spec       *libcode.List
	stride     int
	partitions int
	lanes      []lane
}

// lane is one worker's part of a list.
type lane struct {
	// cursors is the address of each partition's cursor; 0 until the lane is open.
	cursors address
	array   block
	chunks  [][]chunk
}

// init sets up a list. A row's partition is its word shifted right by shift.
func (l *rowList) init(r *run, spec *libcode.List, partitions, shift int) {
	l.run, l.spec, l.stride, l.partitions = r, spec, spec.Layout.Size(), partitions
	l.lanes = make([]lane, r.engine.config.Threads)
	r.lists[spec.ID] = l
	if spec.Partitioned {
		r.share(spec.Shift, uint32(shift))
	}
}

// partitionsFor returns how many partitions keep each near the given number of rows.
func (r *run) partitionsFor(spec *libcode.List, estimate float64, rowsEach int) int {
	const most, leastBytesEach = 512, 1 << 18
	if !spec.Partitioned {
		return 1
	}
	// Some partitions even for few rows, since the estimate may be far too low.
	wanted := powerOfTwo(max(int(min(estimate/float64(rowsEach), most)), 4*r.engine.config.Threads))
	return min(wanted, most, 1<<log2(max(r.engine.heapBytes/leastBytesEach/r.engine.config.Threads, 1)))
}

func (l *rowList) open(w *worker) (err error) {
	lane := &l.lanes[w.id]
	if lane.cursors != 0 {
		return nil
	}
	lane.cursors, lane.chunks = w.at(l.spec.Cursor), make([][]chunk, l.partitions)
	if l.spec.Partitioned {
		lane.array, err = l.allocZero(8 * l.partitions)
		lane.cursors = lane.array.at
		w.set(l.spec.Cursor, lane.cursors)
	}
	return err
}

func (l *rowList) grow(w *worker, partition uint32) error {
	const first, most, mostInPartition = 1 << 10, 1 << 18, 1 << 15
	lane, size := &l.lanes[w.id], first
	chunks := &lane.chunks[partition]
	if last := len(*chunks) - 1; last >= 0 {
		size = min(4*int((*chunks)[last].size), most, l.run.engine.heapBytes/64)
	}
	if l.partitions > 16 {
		size = min(size, mostInPartition)
	}
	rows := max(size/l.stride, 1)
	b, err := l.alloc(rows * l.stride)
	if err != nil {
		return err
	}
	c := chunk{b, b.at + address(rows*l.stride)}
	*chunks = append(*chunks, c)
	l.run.memory.put64(lane.cursors+8*partition, uint64(c.at)|uint64(c.filled)<<32)
	return nil
}

// take removes a partition's chunks from the list, and returns those that hold rows.
func (l *rowList) take(partition int) (chunks []chunk, rows int) {
	for i := range l.lanes {
		lane := &l.lanes[i]
		if lane.cursors == 0 || len(lane.chunks[partition]) == 0 {
			continue
		}
		own, cursor := lane.chunks[partition], lane.cursors+address(8*partition)
		last := &own[len(own)-1]
		if last.filled = l.run.memory.u32(cursor); last.filled == last.at {
			l.free(&last.block)
			own = own[:len(own)-1]
		}
		l.run.memory.put64(cursor, 0)
		lane.chunks[partition] = nil
		for _, c := range own {
			rows += int(c.filled-c.at) / l.stride
		}
		if chunks == nil {
			chunks = own
		} else {
			chunks = append(chunks, own...)
		}
	}
	return chunks, rows
}

// partition is rows that were taken from a list.
type partition struct {
	chunks []chunk
	rows   int
}

func (l *rowList) takeAll() (parts []partition, rows int) {
	parts = make([]partition, l.partitions)
	for i := range parts {
		parts[i].chunks, parts[i].rows = l.take(i)
		rows += parts[i].rows
	}
	return parts, rows
}

func (l *rowList) freeChunks(chunks []chunk) {
	for i := range chunks {
		l.free(&chunks[i].block)
	}
}

// clear frees the rows that were not taken, and closes the lanes.
func (l *rowList) clear() {
	for i := range l.partitions {
		chunks, _ := l.take(i)
		l.freeChunks(chunks)
	}
	for i := range l.lanes {
		l.free(&l.lanes[i].array)
		l.lanes[i] = lane{}
	}
}

// plainRows is a list that is read as it is.
type plainRows struct {
	rowList
	finished partition
}

func (p *plainRows) finish() error {
	p.freeChunks(p.finished.chunks)
	p.finished.chunks, p.finished.rows = p.take(0)
	return nil
}

func (p *plainRows) release() {
	p.freeChunks(p.finished.chunks)
	p.finished = partition{}
	p.clear()
}

func (p *plainRows) rows() int64 { return int64(p.finished.rows) }
func (p *plainRows) tasks() int  { return len(p.finished.chunks) }

func (p *plainRows) read(w *worker, task int) error {
	c := p.finished.chunks[task]
	return w.feed(c.at, c.filled, address(p.stride), 0)
}
