package exec

import (
	"context"
	"sync"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// bridges let interpreted code call the machine code of common functions, which lives in another runtime.
// A scan thus filters at full speed before its query is compiled, and only the rows left are interpreted.
type bridges struct {
	mu     sync.Mutex
	byName map[string]bool
}

// add gives the interpreter a module, named as a function of a compiled unit, whose one function calls that.
func (b *bridges) add(interpreter wazero.Runtime, u *unit, name string) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.byName[name] {
		return nil
	}
	if b.byName == nil {
		b.byName = map[string]bool{}
	}
	index, signature := len(b.byName), u.exports[name]
	call := api.GoFunc(func(ctx context.Context, stack []uint64) {
		w, _ := ctx.(*worker)
		handle := grown(&w.bridged, index)
		if *handle == nil {
			var err error
			*handle, err = w.run.ws.function(u, name, w.id)
			w.abortOn(err)
		}
		w.abortOn(w.invoke(*handle, stack))
	})
	_, err := interpreter.NewHostModuleBuilder(name).NewFunctionBuilder().
		WithGoFunction(call, signature.ParamTypes(), signature.ResultTypes()).Export(name).Instantiate(context.Background())
	if err != nil {
		return sqlerr.New(sqlerr.Internal, "internal error: cannot link %s: %w", name, err)
	}
	b.byName[name] = true
	return nil
}
