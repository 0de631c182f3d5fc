package wasm_test

import (
	"context"
	"math"
	"testing"

	"github.com/tetratelabs/wazero"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// check runs a function of two integers on both of wazero's engines.
func check(t *testing.T, generate func(f *wasm.Func, x, y wasm.I64), want func(x, y int64) int64) {
	t.Helper()
	m := wasm.NewModule("host", 1)
	entry := m.Func("f", func(f *wasm.Func) { generate(f, wasm.Param[wasm.I64](f), wasm.Param[wasm.I64](f)) }).Export()
	values := []int64{0, 1, -1, 6, 63, -64, 1 << 32, math.MinInt64, math.MaxInt64}
	ctx := context.Background()
	for _, config := range []wazero.RuntimeConfig{wazero.NewRuntimeConfigInterpreter(), wazero.NewRuntimeConfig()} {
		runtime := wazero.NewRuntimeWithConfig(ctx, config)
		module, err := runtime.Instantiate(ctx, m.Encode())
		if err != nil {
			t.Fatal(err)
		}
		for _, x := range values {
			for _, y := range values {
				got, err := module.ExportedFunction(entry.Name).Call(ctx, uint64(x), uint64(y))
				if err != nil || int64(got[0]) != want(x, y) {
					t.Fatalf("f(%d, %d) = %v, %v; want %d", x, y, got, err, want(x, y))
				}
			}
		}
		runtime.Close(ctx)
	}
}

func TestConstantsOfEverySize(t *testing.T) {
	for _, n := range []int64{0, 1, -1, 63, 64, -64, -65, 1 << 31, math.MinInt64, math.MaxInt64} {
		check(t, func(f *wasm.Func, x, y wasm.I64) {
			c := wasm.Const64(n)
			f.Return(c.Add(x).Mul(c).Sub(y.And(c)).Xor(c.Mul(c)))
		}, func(x, y int64) int64 { return (n+x)*n - y&n ^ n*n })
	}
}

// wazero would exchange the operands of this comparison if the builder left them in this order.
func TestZeroAgainstAConjunction(t *testing.T) {
	check(t, func(f *wasm.Func, x, y wasm.I64) {
		f.If(wasm.Const64(0).Lt(x.And(y)), func() { f.Return(wasm.Const64(1)) })
		f.Return(wasm.Const64(0))
	}, func(x, y int64) int64 { return min(max(x&y, 0), 1) })
}

// After the call, wazero would reload one float into the register of the other, if the builder had it choose.
func TestChoiceOfFloatsAfterACall(t *testing.T) {
	check(t, func(f *wasm.Func, x, y wasm.I64) {
		first, second := wasm.Let(f, wasm.FloatOf(x.Mask(7))), wasm.At(wasm.Const32(0), 0)
		f.Store(second, wasm.Float(100))
		f.Range(wasm.Const32(8), wasm.Const32(32), 8, func(at wasm.I32) {
			f.Block(func(skip wasm.Label) {
				f.JumpIf(at.Eq(wasm.Const32(16)), skip)
				f.If(y.IsZero(), func() { f.Copy(wasm.Const32(64), at, at) })
				f.Store(wasm.At(at, 0), wasm.Select(x.Lt(y), first, wasm.Let(f, second.F64())))
			})
		})
		f.Return(second.Plus(24).F64().Truncated())
	}, func(x, y int64) int64 {
		if x < y {
			return x & 7
		}
		return 100
	})
}

func TestGapsAndJumps(t *testing.T) {
	check(t, func(f *wasm.Func, x, y wasm.I64) {
		sum, before := wasm.NewVar(f, x), f.Gap()
		f.Block(func(done wasm.Label) {
			f.Range(wasm.Const32(0), wasm.Const32(10), 1, func(i wasm.I32) {
				var step wasm.I64
				before.Fill(func() { step = wasm.Let(f, y.Add(sum.Get())) })
				f.JumpIf(i.Eq(wasm.Const32(3)), done)
				sum.Set(sum.Get().Add(step))
			})
		})
		f.Return(sum.Get())
	}, func(x, y int64) int64 { return x + 3*(x+y) })
}

func TestMoveAndClearAreExact(t *testing.T) {
	for size := range 40 {
		check(t, func(f *wasm.Func, _, _ wasm.I64) {
			at := func(address int) wasm.Place { return wasm.At(wasm.Const32(address), 0) }
			f.Range(wasm.Const32(0), wasm.Const32(64), 1, func(i wasm.I32) { f.Store(wasm.At(i, 0), wasm.True) })
			f.Move(at(100), at(0), size)
			f.Clear(at(3), size)
			ones := wasm.NewVar(f, wasm.Const64(0))
			f.Range(wasm.Const32(0), wasm.Const32(200), 1, func(i wasm.I32) {
				ones.Set(ones.Get().Add(wasm.At(i, 0).Unsigned(1).Mul(wasm.Unsigned(i))))
			})
			f.Return(ones.Get())
		}, func(_, _ int64) int64 { return int64(63*64/2 + 97*size) })
	}
}

func TestHighConstantAddressIsRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("the builder took an address that wazero miscompiles")
		}
	}()
	wasm.At(wasm.Const32(math.MinInt32), 0)
}
