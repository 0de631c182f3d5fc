package exec

import (
	"context"
	"slices"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"

	"github.com/wasmsql/wasmsql/libcode"
)

func hostFunction(call libcode.HostCall) func(w *worker, a, b uint32) error {
	switch call {
	case libcode.HostFail:
		return func(w *worker, index, _ uint32) error {
			failure := *w.run.program.Failures[index] // Callers may change it.
			return &failure
		}
	case libcode.HostYield:
		return func(w *worker, _, _ uint32) error { return w.pause() }
	case libcode.HostGrow:
		return (*worker).grow
	case libcode.HostFull:
		return func(w *worker, table, _ uint32) error { return w.run.groups[table].makeRoom(w) }
	case libcode.HostRefill:
		return func(w *worker, arena, size uint32) error { return w.refill(libcode.Slot(arena), size) }
	default:
		return (*worker).scalar
	}
}

func instantiateHost(runtime wazero.Runtime) error {
	host := runtime.NewHostModuleBuilder(libcode.HostModule)
	for call, name := range libcode.HostNames {
		function := hostFunction(libcode.HostCall(call))
		host.NewFunctionBuilder().WithGoFunction(api.GoFunc(func(ctx context.Context, stack []uint64) {
			w, _ := ctx.(*worker)
			w.abortOn(function(w, uint32(stack[0]), uint32(stack[1])))
		}), []api.ValueType{api.ValueTypeI32, api.ValueTypeI32}, nil).Export(name)
	}
	_, err := host.Instantiate(context.Background())
	return err
}

// abortOn ends the call of generated code if there is an error. A panic is the only way out; wazero recovers it.
func (w *worker) abortOn(err error) {
	if err != nil {
		w.failure = err
		panic(err)
	}
}

func (w *worker) grow(list, partition uint32) error {
	if r := w.run; int(list) == r.program.Output.List.ID {
		return r.output.flush(w)
	}
	return w.run.lists[list].grow(w, partition)
}

// refill moves an arena to a block with room for size bytes.
func (w *worker) refill(arena libcode.Slot, size uint32) error {
	const firstBlock, largestBlock = 1 << 12, 1 << 18
	r, need := w.run, int(size)+libcode.ArenaSlack
	var next block
	var err error
	if arena == libcode.FrameStateArena {
		w.stateBlock = min(max(2*w.stateBlock, firstBlock), largestBlock)
		next, err = w.sinkAccount().alloc(max(need, int(w.stateBlock)))
	} else {
		blocks := &w.tempBlocks
		if arena == libcode.FrameOutputArena {
			blocks = &w.outputBlocks
			if w.get(arena+4) > 0 && len(*blocks) > 0 && (*blocks)[len(*blocks)-1].size >= largestBlock {
				r.output.endChunk(w)
			}
		}
		next, err = w.laterBlock(blocks, w.get(arena+4), need, firstBlock)
	}
	w.set(arena, next.at, next.end()-libcode.ArenaSlack)
	return err
}

// laterBlock serves an arena that is used like a stack, so that all blocks after the current one are free.
func (w *worker) laterBlock(blocks *[]block, currentEnd address, need, least int) (block, error) {
	current := slices.IndexFunc(*blocks, func(b block) bool { return b.end()-libcode.ArenaSlack == currentEnd })
	for _, b := range (*blocks)[current+1:] {
		if int(b.size) >= need {
			return b, nil
		}
	}
	if last := len(*blocks) - 1; last >= 0 {
		least = min(2*int((*blocks)[last].size), 16<<20)
	}
	b, err := w.run.general.alloc(max(need+need/4, least))
	*blocks = append(*blocks, b)
	return b, err
}

// sinkAccount returns the account for strings that the worker stores.
func (w *worker) sinkAccount() *account {
	if w.pipeline == nil || len(w.pipeline.Sinks) == 0 {
		return &w.run.general
	}
	return w.run.stores[w.pipeline.Sinks[0].Info().ID].charged()
}
