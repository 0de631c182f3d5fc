package exec

import (
	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/libcode"
)

// hashGroups gives each worker a table, and merges their entries partition by partition as they are read.
type hashGroups struct {
	rowList
	spec   *compile.HashGroups
	tables []groupTable
	// Entries need merging if several tables made them, or one that was emptied.
	mustMerge bool
	parts     []partition
	count     int
	// mergeBytes is what merging the largest partition takes.
	mergeBytes int
}

type groupTable struct {
	slots            block
	size             int
	emptied, passing bool
	merged           block
}

const (
	// cachedSlots is the largest table that is worth filling before entries go to their partitions.
	cachedSlots = 1 << 20
	// A passing table only catches keys that repeat soon. It is sparse, since nearly every search in it fails.
	passingSlots, passingRoom = 1 << 13, 1 << 10
)

func (r *run) newHashGroups(spec *compile.HashGroups) *hashGroups {
	const rowsEach = 1 << 14
	g := &hashGroups{spec: spec, tables: make([]groupTable, r.engine.config.Threads)}
	partitions := r.partitionsFor(spec.List, spec.Estimate, rowsEach)
	g.init(r, spec.List, partitions, hashBits-log2(partitions))
	r.groups[spec.Table.ID] = g
	return g
}

func (g *hashGroups) mostSlots() int {
	return min(cachedSlots, 1<<log2(g.run.engine.heapBytes/64/len(g.tables)))
}

// passes reports whether groups are expected to be too many, or to come too well sorted, for a large table to pay.
// Passing beats a table outside of the cache, but stores nearly every row, so with much input it begins later.
func (g *hashGroups) passes() bool {
	spec := g.spec
	return spec.Merges && (spec.Estimate > cachedSlots || spec.Clustered && spec.Estimate > passingSlots ||
		spec.Estimate > compile.CachedGroups && spec.InputRows*float64(g.stride) <= float64(g.run.engine.heapBytes/8))
}

func (g *hashGroups) open(w *worker) error {
	table := &g.tables[w.id]
	if err := g.rowList.open(w); err != nil || table.size > 0 {
		return err
	}
	const leastSlots = 64
	// A collision mispredicts, so a table is sparse for as long as the cache allows.
	const sparseSlots = 1 << 17
	slots := max(min(32*g.spec.Estimate, sparseSlots), min(8*g.spec.Estimate, cachedSlots), leastSlots)
	switch {
	case g.passes():
		// Estimates of computed or related keys are often far too high, so a small part of the input tries them.
		slots = min(g.spec.InputRows/float64(8*len(g.tables)), cachedSlots/2)
		if table.passing = g.spec.Clustered || slots <= passingSlots; table.passing {
			slots = passingSlots
		}
	case g.spec.Table.Tagged: // Only a run of collisions mispredicts.
		slots = min(slots, max(2.5*g.spec.Estimate, sparseSlots/8))
	}
	return g.resize(w, min(powerOfTwo(int(slots)), g.mostSlots()))
}

// room returns how many entries a table holds. Collisions mispredict, so small tables stay sparser.
func (g *hashGroups) room(table *groupTable) int {
	switch {
	case table.passing:
		return table.size / (passingSlots / passingRoom)
	case g.passes(), table.size < cachedSlots/4 && !g.spec.Table.Tagged:
		return table.size / 4
	default:
		return table.size / 2
	}
}

// resize moves a worker's entries to a table of the given number of slots.
func (g *hashGroups) resize(w *worker, size int) error {
	table, mem := &g.tables[w.id], g.run.memory
	tags := func(size int) address { return address(4*size + libcode.TagGap) }
	bytes, tagged := 4*size, g.spec.Table.Tagged
	if tagged {
		bytes = 2 * int(tags(size))
	}
	slots, err := g.allocZero(bytes)
	if err != nil {
		return err
	}
	mask, used := address(4*(size-1)), 0
	for old := table.slots.at; old < table.slots.at+address(4*table.size); old += 4 {
		if entry := mem.u32(old); entry != 0 {
			offset := mem.u32(entry) & mask
			for mem.u32(slots.at+offset) != 0 {
				offset = (offset + 4) & mask
			}
			if mem.put32(slots.at+offset, entry); tagged {
				mem.put32(slots.at+offset+tags(size), mem.u32(old+tags(table.size)))
			}
			used++
		}
	}
	g.free(&table.slots)
	table.slots, table.size = slots, size
	w.set(g.spec.Table.Header+libcode.GroupSlots, slots.at, mask, uint32(g.room(table)-used))
	return nil
}

func (g *hashGroups) makeRoom(w *worker) error {
	table := &g.tables[w.id]
	switch {
	case !g.spec.Merges:
		return g.resize(w, 4*table.size)
	case g.passes() && !table.passing:
		g.free(&table.slots)
		*table = groupTable{emptied: true, passing: true}
		return g.resize(w, min(passingSlots, g.mostSlots()))
	case !g.passes() && table.size < g.mostSlots():
		return g.resize(w, min(4*table.size, g.mostSlots()))
	default:
		table.emptied = true
		g.run.memory.zero(table.slots.at, table.slots.end())
		w.set(g.spec.Table.Header+libcode.GroupRoom, uint32(g.room(table)))
		return nil
	}
}

func (g *hashGroups) finish() error {
	used := 0
	for i := range g.tables {
		table := &g.tables[i]
		if table.size > 0 {
			used++
		}
		g.mustMerge = g.mustMerge || table.emptied || used > 1
		g.free(&table.slots)
	}
	if g.parts, g.count = g.takeAll(); !g.mustMerge {
		var chunks []partition
		for _, part := range g.parts {
			for i := range part.chunks {
				chunks = append(chunks, partition{chunks: part.chunks[i : i+1]})
			}
		}
		g.parts = chunks
		return nil
	}
	for _, part := range g.parts {
		g.mergeBytes = max(g.mergeBytes, mergeSlotBytes(part.rows)+part.rows*g.stride)
	}
	return nil
}

func mergeSlotBytes(rows int) int { return 4 * powerOfTwo(3*rows) }

func (g *hashGroups) rows() int64 { return int64(g.count) }
func (g *hashGroups) tasks() int  { return len(g.parts) }

func (g *hashGroups) read(w *worker, task int) error {
	part, stride := g.parts[task], address(g.stride)
	if !g.mustMerge {
		return w.feed(part.chunks[0].at, part.chunks[0].filled, stride, 0)
	}
	if part.rows == 0 {
		return nil
	}
	table, header := &g.tables[w.id], g.spec.Table.Header
	slotBytes := mergeSlotBytes(part.rows)
	if err := g.ensure(&table.merged, g.mergeBytes); err != nil {
		return err
	}
	first := table.merged.at + address(slotBytes)
	g.run.memory.zero(table.merged.at, first)
	w.set(header+libcode.GroupSlots, table.merged.at, address(slotBytes-4))
	w.set(header+libcode.GroupMerged, first)
	for i, c := range part.chunks {
		if err := w.call(g.spec.Merge, c.at, c.filled, 0); err != nil {
			return err
		}
		if err := g.run.interrupted(); err != nil {
			return err
		}
		g.free(&part.chunks[i].block)
	}
	return w.feed(first, w.get(header+libcode.GroupMerged), stride, 0)
}

func (g *hashGroups) release() {
	for _, part := range g.parts {
		g.freeChunks(part.chunks)
	}
	for i := range g.tables {
		g.free(&g.tables[i].slots)
		g.free(&g.tables[i].merged)
		g.tables[i] = groupTable{}
	}
	g.parts, g.count, g.mergeBytes, g.mustMerge = nil, 0, 0, false
	g.clear()
}

// denseGroups gives each worker an array, and adds the others to the first as they are read.
type denseGroups struct {
	account
	runs
	spec   *compile.DenseGroups
	arrays []block
}

func (g *denseGroups) open(w *worker) (err error) {
	if array := &g.arrays[w.id]; array.size == 0 {
		*array, err = g.allocZero(g.spec.Len * g.spec.Stride)
		w.set(g.spec.Array, array.at)
	}
	return err
}

func (g *denseGroups) finish() error {
	g.runs = g.run.newRuns(0, 1, g.spec.Len)
	return g.open(g.run.workers[0])
}

func (g *denseGroups) read(w *worker, task int) error {
	begin, end := g.bounds(task)
	first, stride := g.arrays[0].at, address(g.spec.Stride)
	for _, other := range g.arrays[1:] {
		if other.size > 0 {
			if err := w.call(g.spec.Merge, first+begin*stride, first+end*stride, other.at+begin*stride); err != nil {
				return err
			}
		}
	}
	return w.feed(begin, end, 1, first)
}

func (g *denseGroups) release() {
	for i := range g.arrays {
		g.free(&g.arrays[i])
	}
}
