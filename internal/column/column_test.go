package column

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql/internal/types"
)

// eachForm runs a test on random values in every form that can hold them.
func eachForm(t *testing.T, test func(t *testing.T, v Vector, values []types.Value)) {
	random := rand.New(rand.NewPCG(1, 2))
	words := FromValues(types.VarcharType, types.StringValue("b"), types.StringValue(""), types.StringValue(strings.Repeat("long", 9)))
	reals := []float64{0, -1.5, math.Inf(1), 3}
	for _, n := range []int{0, 1, 8, 67, 300} {
		for _, nulls := range []int{0, 3, 10} {
			run := func(typ types.Type, l Layout, draw func() types.Value) {
				values := make([]types.Value, n)
				for i := range values {
					if random.IntN(10) >= nulls {
						values[i] = draw()
					}
				}
				v := FromValues(typ, values...)
				l.Nullable = v.Valid != nil
				if l.Dict != nil {
					v = encode(v, l.Dict)
				}
				v = conformed(&v, l)
				t.Run(fmt.Sprintf("%v/width%d/rows%d/nulls%d", typ, l.Width, n, nulls), func(t *testing.T) { test(t, v, values) })
			}
			for _, width := range []int{1, 2, 4, 8, 16} {
				run(types.HugeIntType, Layout{Width: width}, func() types.Value { return types.IntValue(random.Int64N(256) - 128) })
			}
			run(types.HugeIntType, Layout{Width: 16}, func() types.Value {
				return types.WideValue(types.Int128{Lo: random.Uint64(), Hi: random.Int64N(9) - 4})
			})
			for _, typ := range []types.Type{types.FloatType, types.DoubleType} {
				run(typ, Layout{Width: typ.Width()}, func() types.Value { return types.RealValue(reals[random.IntN(len(reals))]) })
			}
			for _, l := range []Layout{{}, {Width: 1, Dict: &words}, {Width: 2, Dict: &words}, {Width: 4, Dict: &words}} {
				run(types.VarcharType, l, func() types.Value { return words.Value(random.IntN(words.Len)) })
			}
		}
	}
}

func encode(v Vector, dict *Vector) Vector {
	codes := make([]byte, v.Len)
	for i := range codes {
		codes[i] = byte(max(slices.Index(valuesOf(*dict), v.Value(i)), 0))
	}
	return Vector{Type: v.Type, Len: v.Len, Width: 1, Valid: v.Valid, Data: codes, Dict: dict}
}

func conformed(v *Vector, l Layout) Vector { return Conform(make([]byte, ConformedSize(v, l)), v, l) }

func valuesOf(v Vector) []types.Value {
	values := make([]types.Value, v.Len)
	for i := range values {
		values[i] = v.Value(i)
	}
	return values
}

func check(t *testing.T, what string, v Vector, want []types.Value) {
	t.Helper()
	if got := valuesOf(v); !slices.Equal(got, want) {
		t.Errorf("%s has %v, want %v", what, got, want)
	}
}

func TestCopies(t *testing.T) {
	eachForm(t, func(t *testing.T, v Vector, values []types.Value) {
		check(t, "the vector", v, values)
		check(t, "a clone", v.Clone(), values)

		from := min(8, v.Len&^7)
		tail, plain := v.Slice(from, v.Len), PlainLayout(v.Type)
		memory := make([]byte, ConformedSize(&tail, plain)+1)
		check(t, "a conformed slice", Conform(memory, &tail, plain), values[from:])
		again, rest := Conformed(memory, v.Type, tail.Len, plain)
		if check(t, "its view", again, values[from:]); len(rest) != 1 || !again.Conforms(plain) {
			t.Errorf("the view %+v leaves %d bytes", again, len(rest))
		}

		b := NewBuilder(v.Type)
		b.AppendNull()
		b.Reset()
		for i := range from {
			b.AppendFrom(&v, i)
		}
		b.AppendVector(&tail)
		b.AppendVector(&v)
		check(t, "a builder", b.Vector(), slices.Concat(values, values))
	})
}

func TestGather(t *testing.T) {
	var gathered Vector
	eachForm(t, func(t *testing.T, v Vector, values []types.Value) {
		batch := Batch{Rows: v.Len, Deleted: slices.Repeat([]byte{0b01010101}, BitmapSize(v.Len))}
		var want []types.Value
		for i := 1; i < v.Len; i += 2 {
			want = append(want, values[i])
		}
		Gather(&gathered, &v, batch.AppendLive(nil))
		check(t, "the odd rows", gathered, want)
	})
}

func TestStatistics(t *testing.T) {
	eachForm(t, func(t *testing.T, v Vector, values []types.Value) {
		var want Bounds
		nulls := 0
		for _, value := range values {
			if want = want.Union(v.Type.Class(), Bounds{Min: value, Max: value}); !value.Valid {
				nulls++
			}
		}
		if got := v.Bounds(); got != want || v.Nulls() != nulls {
			t.Errorf("got %v and %d NULLs, want %v and %d", got, v.Nulls(), want, nulls)
		}
	})
	v := FromValues(types.DoubleType, types.RealValue(math.NaN()), types.RealValue(2), types.RealValue(math.Inf(1)))
	if got := v.Bounds(); got.Min.Real() != 2 || !math.IsNaN(got.Max.Real()) {
		t.Errorf("with a NaN the bounds are %v and %v", got.Min.Real(), got.Max.Real())
	}
}

func TestCodesWidenWithoutASign(t *testing.T) {
	v := Vector{Type: types.VarcharType, Len: 1, Width: 1, Data: []byte{200}, Dict: &Vector{}}
	if wide := conformed(&v, Layout{Width: 4, Dict: v.Dict}); wide.Code(0) != 200 {
		t.Errorf("code 200 became %d", wide.Code(0))
	}
}

func TestReuseAllocatesNothing(t *testing.T) {
	v := FromValues(types.VarcharType, types.StringValue("a"), types.Value{})
	memory, b := make([]byte, 64), NewBuilder(v.Type)
	source := &BatchSource{Batches: []Batch{{Rows: v.Len, Columns: []Vector{v}}}}
	allocations := testing.AllocsPerRun(10, func() {
		_ = source.Read(0, func(batch *Batch) error {
			copied := Conform(memory, &batch.Columns[0], PlainLayout(v.Type))
			b.Reset()
			b.AppendVector(&copied)
			return nil
		})
	})
	if allocations != 0 || b.Len() != v.Len {
		t.Errorf("%v allocations for %d values", allocations, b.Len())
	}
}
