package csv

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// readInBlocks returns the types and values of a text, whose blocks it reads in a random order.
func readInBlocks(t *testing.T, text []byte, size int, options []plan.Option, columns ...plan.Field) ([]string, error) {
	t.Helper()
	defer func(usual int) { blockBytes = usual }(blockBytes)
	blockBytes = size
	path := filepath.Join(t.TempDir(), "a.csv")
	if err := os.WriteFile(path, text, 0o666); err != nil {
		t.Fatal(err)
	}
	handle, err := tabular.NewHandle(path)
	if err != nil {
		t.Fatal(err)
	}
	settings := ReadSettings(tabular.NewOptions(options))
	settings.Columns = columns
	budget := rewire.NewBudget(1 << 30)
	defer func() {
		if budget.Used() != 0 {
			t.Errorf("%d bytes were not given back", budget.Used())
		}
	}()
	files, err := Open(t.Context(), []tabular.Handle{handle}, settings, tabular.Resources{Budget: budget, Threads: 3})
	if err != nil {
		return nil, err
	}
	var wanted []int
	parts := make([][]string, 1+len(files[0].Parts()))
	for i, f := range files[0].Fields() {
		if f.Err != nil {
			return nil, f.Err
		}
		wanted, parts[0] = append(wanted, i), append(parts[0], f.Type.String())
	}
	scanner := files[0].Scan(wanted)
	defer scanner.Close()
	for _, part := range rand.New(rand.NewPCG(1, 2)).Perm(len(parts) - 1) {
		if err := scanner.Read(part, func(b *column.Batch) error {
			for i := range b.Rows * len(wanted) {
				v := &b.Columns[i%len(wanted)]
				parts[1+part] = append(parts[1+part], types.Format(v.Value(i/len(wanted)), v.Type))
			}
			return nil
		}); err != nil {
			return nil, err
		}
	}
	return slices.Concat(parts...), nil
}

// FuzzRead checks that no text makes the decoder panic, and that where blocks end changes nothing.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"a,b\r\n1,\"x\r\n\"\"y\"\r\n2,5\" z\r\n", "t\n\na;b\r1,5;31.01.2024\r2;1 Feb 2024 1:00 PM", "a\tb\n\" \" \t \"\"\n\t\n",
		"\xff\xfea\x00\n\x001\x00", "a,b\n1,\xe9\n1.5,\"", "1\n2\n3\n007\n", "0,0\n\n\n\n\n\n\n\n\n", "a\n2024-01-01\n2024-01-01 10:00:00\n",
	} {
		f.Add([]byte(seed), uint8(3), uint8(0))
		f.Add([]byte(seed), uint8(3), uint8(len(seed)*37))
	}
	f.Fuzz(func(t *testing.T, text []byte, size, chosen uint8) {
		var options []plan.Option
		for i, option := range [8][2]string{
			{"null_padding", "true"}, {"escape", `\`}, {"nullstr", "-1"}, {"header", "false"},
			{"skip", "1"}, {"trim", "false"}, {"skip_blank_rows", "false"}, {"allow_quoted_nulls", "true"},
		} {
			if chosen>>i&1 != 0 {
				options = append(options, plan.Option{Name: option[0], Values: option[1:]})
			}
		}
		whole, errWhole := readInBlocks(t, text, 1<<20, options)
		cut, errCut := readInBlocks(t, text, 1+int(size), options)
		if (errWhole == nil) != (errCut == nil) || !slices.Equal(whole, cut) || !utf8.ValidString(strings.Join(whole, " ")) {
			t.Fatalf("in one block %q, %v; in several %q, %v", whole, errWhole, cut, errCut)
		}
		// The survey has seen every value, so none fails to convert to the type that it chose.
		if errWhole != nil && (strings.Contains(errWhole.Error(), "malformed data") || errors.Is(errWhole, sqlerr.Conversion) || errors.Is(errWhole, sqlerr.Overflow)) {
			t.Fatal(errWhole)
		}
	})
}

func TestQuotedCellsAcrossBlocks(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	text, want := []byte("n,s\n"), []string{"BIGINT", "VARCHAR"}
	for i := range 300 {
		var value []byte
		for range random.IntN(90) {
			value = append(value, "\"\r\n, ab"[random.IntN(7)])
		}
		text = fmt.Appendf(text, "%d,\"%s\"\r\n", i, strings.ReplaceAll(string(value), `"`, `""`))
		want = append(want, strconv.Itoa(i), string(value))
	}
	packed, err := tabular.AppendGzip(nil, text)
	if err != nil {
		t.Fatal(err)
	}
	for _, size := range []int{1, 61, 5000} {
		for _, file := range [][]byte{text, packed} {
			if got, err := readInBlocks(t, file, size, nil); !slices.Equal(got, want) {
				t.Errorf("blocks of %d bytes give %d values, %v", size, len(got), err)
			}
		}
	}
}

func TestLateValuesCount(t *testing.T) {
	early := strings.Repeat("1,01/02/2024,x\n", 20_000) // More than the sample.
	got, err := readInBlocks(t, []byte("n,day,s\n"+early+"0.5,13/02/2024,\xe9\n"), 4096, nil)
	if want := []string{"DOUBLE", "DATE", "VARCHAR", "1.0", "2024-02-01"}; err != nil || !slices.Equal(got[:5], want) || got[len(got)-1] != "é" {
		t.Fatalf("got %d values, %v", len(got), err)
	}
	columns := []plan.Field{{Name: "n", Type: types.Int32Type}, {Name: "day", Type: types.DateType}, {Name: "s", Type: types.VarcharType}}
	_, err = readInBlocks(t, []byte(early+"x,13/02/2024,\n"), 4096, nil, columns...)
	if err == nil || !strings.Contains(err.Error(), `row 20001, line 20001, column "n"`) {
		t.Fatal(err)
	}
}

func TestQuickScansAgreeWithTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 20_000 {
		text := make([]byte, 1+random.IntN(12), 32)
		for i := range text {
			text[i] = "0123456789012345678901234567890123456789..-/:\xb0"[random.IntN(46)]
		}
		want, err := strconv.ParseFloat(string(text), 64)
		if n, ok := scanPlain(text, '.'); ok && (err != nil || float64(n.signed())/float64(powersOfTen[n.fraction]) != want) {
			t.Fatalf("%q is read as %+v", text, n)
		}
		stamp := time.Unix(random.Int64N(2e10)-1e10, 1e3*random.Int64N(1e6)).UTC().AppendFormat(nil, time.RFC3339Nano)
		stamp[random.IntN(19)] = text[0]
		instant, err := time.Parse(time.RFC3339Nano, string(stamp))
		if m, ok := scanISOMoment(stamp); ok != (err == nil) || ok && m.as(types.TimestampType) != instant.UnixMicro() {
			t.Fatalf("%q is read as %+v, %t", stamp, m, ok)
		}
	}
}
