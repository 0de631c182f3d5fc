package exec

// arrange copies many rows into the order of their entries. In this tight loop their cache misses overlap,
// which in a pipeline they would not. Without room for the copy they stay where they are.
func (s *sorted) arrange() error {
	const cacheBytes = 2 << 20
	stride, mem := address(s.rowList.stride), s.run.memory
	size := s.wanted.len() * int(stride)
	if size < cacheBytes || !s.run.ws.heap.hasPlenty(size) {
		return nil
	}
	ordered, err := s.alloc(size)
	if err != nil {
		return err
	}
	pieces := s.run.newRuns(s.wanted.begin, entrySize, s.wanted.len())
	err = s.run.parallel(pieces.tasks(), true, func(_ *worker, task int) error {
		begin, end := pieces.bounds(task)
		mem.gather(ordered.at+(begin-s.wanted.begin)/entrySize*stride, span{begin, end}, stride)
		return nil
	})
	s.freeChunks(s.chunks)
	s.chunks = []chunk{{block: ordered}}
	return err
}

// gather copies the rows of some entries side by side, and points the entries at the copies.
func (m memory) gather(to address, entries span, stride address) {
	const ahead = 64 * entrySize
	for begin := entries.begin; begin < entries.end; begin += ahead {
		end := min(begin+ahead, entries.end)
		var touched byte
		for at := begin; at < end; at += entrySize { // A loop without stores has the most misses under way.
			row := m.u32(at)
			touched |= m[row] | m[row+stride-1]
		}
		m[to] = touched
		for at := begin; at < end; at, to = at+entrySize, to+stride {
			copy(m[to:], m.bytes(m.u32(at), stride))
			m.put32(at, to)
		}
	}
}
