package exec

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/libcode"
)

// Engine runs the statements of one database. It is safe for concurrent use.
type Engine struct {
	config           Config
	pages, heapBytes int
	modules          moduleCache
	// turns admits as many extra workers as there are threads, across all queries and in order of arrival.
	turns chan struct{}
	seats *seats

	generated, hits, rewirings atomic.Int64
	stopListening              func()

	mu     sync.Mutex
	idle   []*workspace // The one used last comes last; it has the most mappings to offer.
	trim   *time.Timer
	closed bool
}

const (
	pageSize = 1 << 16
	// An idle workspace keeps its heap for a while, since touching fresh memory is dear.
	idleHeapBytes = 2 << 20
	idleTime      = 3 * time.Second
	mostIdle      = 8
)

var errClosed = sqlerr.New(sqlerr.Closed, "the database is closed")

// New returns an engine. It takes memory only once it runs a statement.
func New(config Config) *Engine {
	if config.Threads <= 0 {
		config.Threads = runtime.GOMAXPROCS(0)
	}
	if runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		config.Tier = Interpreter
	}
	e := &Engine{config: config, turns: make(chan struct{}, max(config.Threads-1, 1)), seats: newSeats()}
	heapBytes, mapBytes := config.Space.Sizes()
	e.pages, e.heapBytes = (heapBytes+mapBytes)/pageSize+1, heapBytes // A spare page lies on top.
	if config.Budget != nil {
		e.heapBytes = int(min(int64(heapBytes), config.Budget.Limit()))
	}
	e.stopListening = config.Budget.OnPressure(e.giveBack)
	return e
}

// Close gives everything back. A statement that is still running does so when it ends.
func (e *Engine) Close() {
	e.stopListening()
	e.mu.Lock()
	idle := e.idle
	e.idle, e.closed = nil, true
	if e.trim != nil {
		e.trim.Stop()
	}
	e.mu.Unlock()
	for _, ws := range idle {
		ws.close()
	}
	e.modules.close()
}

// Stats returns the engine's counters.
func (e *Engine) Stats() Stats {
	return Stats{
		Tier: e.config.Tier, Generated: e.generated.Load(), Compiled: e.modules.compiled.Load(), Hits: e.hits.Load(),
		Modules: e.modules.len(), Rewirings: e.rewirings.Load(),
	}
}

// MapAhead readies the engine for queries over regions. It maps them into the address space that the next query
// will take, as far as they fit comfortably.
func (e *Engine) MapAhead(regions []*rewire.Region) {
	if !slices.ContainsFunc(regions, func(r *rewire.Region) bool { return len(r.Bytes()) >= smallRegion }) {
		return
	}
	if e.config.Tier != Interpreter {
		e.modules.warmUp(e.pages)
	}
	if e.config.Space.Copying {
		return
	}
	ws, err := e.takeWorkspace()
	if err != nil {
		return
	}
	defer e.putWorkspace(ws)
	room := ws.space.MapBytes() / 2
	for _, region := range regions {
		size := len(region.Bytes())
		if room -= size; room < 0 {
			return
		}
		if size >= smallRegion {
			ws.space.MapAhead(region)
		}
	}
}

func (e *Engine) takeWorkspace() (*workspace, error) {
	e.mu.Lock()
	closed, last := e.closed, len(e.idle)-1
	if last >= 0 {
		ws := e.idle[last]
		e.idle = e.idle[:last]
		e.mu.Unlock()
		return ws, nil
	}
	e.mu.Unlock()
	if closed {
		return nil, errClosed
	}
	return newWorkspace(e.config)
}

func (e *Engine) putWorkspace(ws *workspace) {
	ws.heap.reset()
	if total := ws.space.Rewirings(); total != ws.rewirings {
		e.rewirings.Add(total - ws.rewirings)
		ws.rewirings = total
	}
	e.mu.Lock()
	if e.closed || len(e.idle) >= mostIdle {
		e.mu.Unlock()
		ws.close()
		return
	}
	e.idle = append(e.idle, ws)
	e.watch(ws)
	e.mu.Unlock()
}

// trimUnused gives back the memory that no statement has needed since it last ran.
func (e *Engine) trimUnused() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.trim = nil
	for _, ws := range e.idle {
		ws.heap.trim(max(ws.heap.peak, idleHeapBytes))
		ws.heap.peak = 0
		e.watch(ws)
	}
}

func (e *Engine) watch(ws *workspace) {
	if ws.heap.committed > idleHeapBytes && e.trim == nil {
		e.trim = time.AfterFunc(idleTime, e.trimUnused)
	}
}

// giveBack answers the budget's call for memory.
func (e *Engine) giveBack(int64) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, ws := range e.idle {
		ws.heap.trim(libcode.HeapStart)
	}
}
