package format_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

type scratchFile struct {
	*os.File
	open *int
}

func (s scratchFile) Close() {
	*s.open--
	_ = s.File.Close()
}

// limited returns resources with a memory limit, and counts the scratch files made. All must be given back in the end.
func limited(t *testing.T, limit int64) (r format.Resources, scratches *int) {
	scratches, open, dir := new(0), new(0), t.TempDir()
	r = format.Resources{Budget: rewire.NewBudget(limit), Threads: 2, NewScratch: func() (tabular.Scratch, error) {
		*scratches, *open = *scratches+1, *open+1
		file, err := os.CreateTemp(dir, "")
		return scratchFile{file, open}, err
	}}
	t.Cleanup(func() {
		if r.Budget.Used() != 0 || *open != 0 {
			t.Errorf("%d bytes and %d scratch files were not given back", r.Budget.Used(), *open)
		}
	})
	return r, scratches
}

func within(r format.Resources, path string) format.Input {
	return format.Input{Paths: []string{path}, Resources: r}
}

var formatsToWrite = [][]string{
	{"a.parquet"}, {"a.parquet", "compression=brotli"}, {"a.arrow"}, {"a.arrow", "compression=lz4"}, {"a.arrow", "compression=zstd"},
	{"a.csv"}, {"a.csv.gz"}, {"a.csv.zst"}, {"lake", "format=parquet", "partition_by=odd"},
}

// TestAnyLimitGivesTheRowsOrAnError lets the memory run out at ever later allocations.
func TestAnyLimitGivesTheRowsOrAnError(t *testing.T) {
	rows := newTable(t, manyRows(6000)...)
	for _, c := range formatsToWrite {
		t.Run(strings.Join(c, ","), func(t *testing.T) {
			path := filepath.Join(t.TempDir(), c[0])
			must(t, rows.write(t, path, c[1:]...))
			want, err := read(t, input(path))
			must(t, err)
			untilItFits(t, func(r format.Resources) error {
				got, err := read(t, within(r, path))
				if err == nil {
					wantLines(t, got, want)
				}
				return err
			})
			untilItFits(t, func(r format.Resources) error {
				dir := t.TempDir()
				out := rows.output(filepath.Join(dir, c[0]), c[1:]...)
				out.Resources = r
				if _, err := format.Write(t.Context(), out, &column.BatchReader{Batches: []column.Batch{rows.batch}}); err != nil {
					if left, _ := os.ReadDir(dir); len(left) > 0 {
						t.Errorf("a failed write leaves %s", left[0].Name())
					}
					return err
				}
				wantTable(t, input(out.Path), want...)
				return nil
			})
		})
	}
}

func untilItFits(t *testing.T, try func(format.Resources) error) {
	t.Helper()
	const least = 1 << 10
	for limit := int64(least); limit < 16<<20; limit += limit / 3 {
		r, _ := limited(t, limit)
		err := try(r)
		if err == nil && limit == least {
			t.Error("nothing is counted")
		}
		if err == nil {
			return
		}
		wantError(t, err, sqlerr.OutOfMemory, "file \"", "memory_limit", ", while ")
	}
	t.Error("it never fits")
}

func TestAbandonedScansGiveTheirMemoryBack(t *testing.T) {
	rows := newTable(t, manyRows(40_000)...)
	for _, c := range formatsToWrite {
		path := filepath.Join(t.TempDir(), c[0])
		must(t, rows.write(t, path, c[1:]...))
		r, _ := limited(t, 16<<20)
		source := openSource(t, within(r, path), 0, 1, 2)
		err := source.Read(source.Parts()-1, func(*column.Batch) error {
			if r.Budget.Used() == 0 {
				t.Errorf("%s: a batch is not counted", c)
			}
			return context.Canceled
		})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", c, err)
		}
		must(t, source.(io.Closer).Close())
	}
}

func TestParquetWiderThanTheLimit(t *testing.T) {
	const columns, rows = 60, 9000
	lines := make([]string, 1+rows)
	for c := range columns {
		lines[0] += fmt.Sprintf("; c%d %s", c, []string{"BIGINT", "VARCHAR", "VARCHAR"}[c%3])
	}
	lines[0] = lines[0][2:]
	for i := range rows {
		cells := []string{fmt.Sprint(i * 2654435761), fmt.Sprint("text ", i), fmt.Sprint("code ", i%5)}
		if i%13 < len(cells) {
			cells[i%13] = "NULL"
		}
		lines[1+i] = strings.Join(slices.Repeat(cells, columns/3), "|")
	}
	path := filepath.Join(t.TempDir(), "a.parquet")
	must(t, newTable(t, lines...).write(t, path, "row_group_size=8000"))
	r, scratches := limited(t, 2<<20)
	wantTable(t, within(r, path), lines...)
	if *scratches == 0 {
		t.Error("the columns were decoded side by side")
	}
	if source := openSource(t, within(r, path), 0, 1, 2, 3, 4, 5, 6, 7); source.Parts() != 1 || source.(io.Closer).Close() != nil {
		t.Errorf("%d workers may decode at once", source.Parts())
	}
}

// writeBatch writes one batch that has a value for each of some rows.
func writeBatch(t *testing.T, dataType arrow.DataType, rows int, add func(array.Builder, int), settings ...ipc.Option) string {
	t.Helper()
	records := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema([]arrow.Field{{Name: "c", Type: dataType, Nullable: true}}, nil))
	for i := range rows {
		add(records.Field(0), i)
	}
	return writeArrow(t, "a.arrow", records.NewRecord(), settings...)
}

func TestArrowBatchLargerThanTheLimit(t *testing.T) {
	const rows = 12_000
	text := func(i int) string { return strings.Repeat(fmt.Sprint(100_000+i), 40) }
	addText := func(b array.Builder, i int) { must(t, b.AppendValueFromString(text(i))) }
	addList := func(b array.Builder, i int) {
		b.(*array.ListBuilder).Append(true)
		addText(b.(*array.ListBuilder).ValueBuilder(), i)
	}
	for name, path := range map[string]string{
		"views":              writeBatch(t, arrow.BinaryTypes.StringView, rows, addText),
		"lists":              writeBatch(t, arrow.ListOf(arrow.BinaryTypes.String), rows, addList),
		"compressed":         writeBatch(t, arrow.BinaryTypes.String, rows, addText, ipc.WithLZ4()),
		"compressed by zstd": writeBatch(t, arrow.BinaryTypes.String, 3*rows, addText, ipc.WithZstd()),
		"compressed views":   writeBatch(t, arrow.BinaryTypes.StringView, rows, addText, ipc.WithLZ4()),
		"compressed lists":   writeBatch(t, arrow.ListOf(arrow.BinaryTypes.String), rows, addList, ipc.WithLZ4()),
	} {
		t.Run(name, func(t *testing.T) {
			want, rows, limit := []string{"c VARCHAR"}, rows, int64(2<<20)
			if strings.HasSuffix(name, "zstd") { // The limit must hold the stream's window.
				rows, limit = 3*rows, 12<<20
			}
			for i := range rows {
				if want = append(want, text(i)); strings.HasSuffix(name, "lists") {
					want[1+i] = `["` + text(i) + `"]`
				}
			}
			r, scratches := limited(t, limit)
			wantTable(t, within(r, path), want...)
			if (*scratches > 0) != strings.HasPrefix(name, "compressed") {
				t.Errorf("%d scratch files", *scratches)
			}
		})
	}
}

func TestTinyFilesOfHugeValuesTakeNoMemory(t *testing.T) {
	const huge, limit = 48 << 20, 16 << 20
	dir, big := t.TempDir(), newTable(t, "a VARCHAR", strings.Repeat("x", huge))
	paths := []string{save(t, dir, "commas.csv.gz", gzipped(t, "a,b\n1,2\n"+strings.Repeat("1,2\n", 1<<16)+strings.Repeat(",", 3<<20)))}
	for _, name := range []string{"a.parquet", "a.arrow", "a.csv"} {
		paths = append(paths, filepath.Join(dir, name))
		must(t, big.write(t, filepath.Join(dir, name), "compression=zstd"))
	}
	for _, path := range paths {
		r, _ := limited(t, limit)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(t, within(r, path))
		runtime.ReadMemStats(&after)
		wantError(t, err, sqlerr.OutOfMemory, filepath.Base(path))
		// Buffers that grow step by step leave garbage, which this figure includes.
		if strings.Contains(path, ".csv") {
			continue
		}
		if took := after.TotalAlloc - before.TotalAlloc; took > huge/2 {
			t.Errorf("%s took %d bytes", path, took)
		}
	}
}

func gzipped(t *testing.T, text string) string {
	t.Helper()
	packed, err := tabular.AppendGzip(nil, []byte(text))
	must(t, err)
	return string(packed)
}
