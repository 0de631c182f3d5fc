package exec

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// module is generated code, and what wazero has made of it. The code is its key in the cache, so everything that
// it assumes is part of the key.
type module struct {
	code *wasm.Module
	key  string
	// clusters leaves out the cold ones.
	clusters []wasm.Cluster
	cold     wasm.Cluster
	// compileCost estimates how long wazero takes to make machine code of the clusters.
	compileCost time.Duration

	// units has where each function runs now, and claims where it will run as machine code.
	units  []atomic.Pointer[unit]
	claims []atomic.Pointer[portion]
	// Either stage lets the module run.
	starting, whole stage
	linked          sync.Once
	claiming        sync.Mutex
	hasMachineCode  atomic.Bool
	// spent is the time so far in interpreted functions without a claim.
	spent atomic.Int64

	mu  sync.Mutex
	own []*unit

	// The cache's lock guards these.
	users   int
	usedAt  int64
	evicted bool
}

func newModule(program *compile.Program) *module {
	funcs := program.Code.Len()
	m := &module{code: program.Code, key: program.Key, units: make([]atomic.Pointer[unit], funcs), claims: make([]atomic.Pointer[portion], funcs)}
	bytes := 0
	for _, c := range program.Code.Clusters() {
		if c.Needed {
			m.clusters, bytes = append(m.clusters, c), bytes+c.Bytes
		} else {
			m.cold.Absorb(c)
		}
	}
	m.compileCost = compileCost(bytes)
	return m
}
