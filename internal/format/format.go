// Package format reads Parquet, Arrow and CSV files as relations, and writes rows to them. It finds the files,
// joins them into one table and makes them appear whole. Its subpackages hold the formats themselves.
package format

import (
	"bytes"
	"io"
	"path/filepath"
	"strings"

	"github.com/wasmsql/wasmsql/internal/format/arrow"
	"github.com/wasmsql/wasmsql/internal/format/parquet"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Kind is a file format.
type Kind string

// The formats.
const (
	Detect  Kind = "" // Told by the option "format", the file's name or its first bytes.
	Parquet Kind = "parquet"
	Arrow   Kind = "arrow"
	CSV     Kind = "csv"
)

// Option is a named setting. One that the format does not know is an error.
type Option = plan.Option

// kindsByName has the extensions, which are also the values of the option "format".
var kindsByName = map[string]Kind{
	"parquet": Parquet, "parq": Parquet, "pq": Parquet,
	"arrow": Arrow, "arrows": Arrow, "feather": Arrow, "ipc": Arrow, "arrow_file": Arrow,
	"csv": CSV, "tsv": CSV,
}

// foreignKinds are data files that would be misread as CSV.
var foreignKinds = map[string]bool{
	"json": true, "jsonl": true, "ndjson": true, "xml": true, "xls": true, "xlsx": true, "ods": true,
	"orc": true, "avro": true, "zip": true, "bz2": true, "xz": true,
}

// extension returns a path's extension in lower case and without the dot, and that of the compression after it.
func extension(path string) (kind, compression string) {
	name := strings.ToLower(filepath.Base(path))
	if last := filepath.Ext(name); last == ".gz" || last == ".zst" {
		name, compression = strings.TrimSuffix(name, last), last[1:]
	}
	return strings.TrimPrefix(filepath.Ext(name), "."), compression
}

func kindOfName(path string) Kind {
	name, _ := extension(path)
	return kindsByName[name]
}

// chosenKind returns the format that the caller or the options name, if any.
func chosenKind(kind Kind, options *tabular.Options) Kind {
	name, given := options.Text("format")
	if !given {
		return kind
	}
	named := kindsByName[strings.ToLower(name)]
	switch {
	case named == Detect:
		options.Refuse("format %s is not supported; the formats are parquet, arrow and csv", sqlerr.Quote(name))
	case kind != Detect && kind != named:
		options.Refuse("option format is %s where %s is read", named, kind)
	}
	return named
}

// kindByDefault returns the format of a path that nothing marks as any.
func kindByDefault(path string) (Kind, error) {
	if name, _ := extension(path); foreignKinds[name] {
		return Detect, tabular.Place{Path: path}.Error(
			sqlerr.New(sqlerr.Unsupported, "%s files are not supported; the formats are parquet, arrow and csv", strings.ToUpper(name)))
	}
	return CSV, nil
}

// detectKind tells a file's format by its name, or else by its first bytes.
func detectKind(file tabular.Handle) (Kind, error) {
	if kind := kindOfName(file.Path); kind != Detect {
		return kind, nil
	}
	head := make([]byte, min(8, file.Size()))
	err := file.Use(func(r io.ReaderAt) error { return tabular.ReadAt(r, head, 0) })
	switch {
	case err != nil:
		return Detect, err
	case bytes.HasPrefix(head, []byte(parquet.Magic)):
		return Parquet, nil
	case arrow.Recognize(head):
		return Arrow, nil
	default:
		return kindByDefault(file.Path)
	}
}
