package format_test

import (
	"path/filepath"
	"testing"

	"github.com/wasmsql/wasmsql/internal/column"
)

func BenchmarkRead(b *testing.B) {
	rows := newTable(b, manyRows(200_000)...)
	for _, name := range []string{"a.parquet", "a.arrow", "a.csv"} {
		path := filepath.Join(b.TempDir(), name)
		must(b, rows.write(b, path))
		b.Run(name[2:], func(b *testing.B) {
			for b.Loop() {
				source := openSource(b, input(path), 0, 1, 2, 3, 4)
				for part := range source.Parts() {
					must(b, source.Read(part, func(*column.Batch) error { return nil }))
				}
			}
		})
	}
}
