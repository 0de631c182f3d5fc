package arrowio

import (
	"context"
	"errors"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/format"
	arrowformat "github.com/wasmsql/wasmsql/internal/format/arrow"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Load streams a reader's records into a table, which it creates if it is missing, and returns the number of rows.
// If the reader fails, nothing is loaded. The reader may be called from another goroutine until Load returns.
func Load[D DB](ctx context.Context, db D, table string, records array.RecordReader) (int64, error) {
	c, err := connect(ctx, db)
	if err != nil {
		return 0, err
	}
	defer c.release()
	rows, err := arrowformat.NewImporter(records, c.FileResources(ctx))
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	return c.Load(ctx, engine.Load{Table: table, Relation: engine.ReaderRelation(rows.Fields, rows), Create: true})
}

// LoadRecords is Load for one or more records of one schema.
func LoadRecords[D DB](ctx context.Context, db D, table string, records ...arrow.Record) (int64, error) {
	if len(records) == 0 {
		return 0, sqlerr.New(sqlerr.Invalid, "there are no records to load")
	}
	reader, err := array.NewRecordReader(records[0].Schema(), records)
	if err != nil {
		return 0, sqlerr.New(sqlerr.TypeMismatch, "the records differ in their schemas: %w", err)
	}
	defer reader.Release()
	return Load(ctx, db, table, reader)
}

// Option is an option of reading files, as SQL spells it.
type Option struct{ option format.Option }

// With returns an option, such as With("delim", ";"), With("header") or With("types", "zip", "VARCHAR").
func With(name string, values ...string) Option {
	return Option{format.Option{Name: name, Values: values}}
}

// LoadFile loads Parquet, Arrow or CSV into a table, which it creates if it is missing, and returns the number of rows.
// The path is a file, a pattern or a folder.
func LoadFile[D DB](ctx context.Context, db D, table, path string, options ...Option) (int64, error) {
	c, err := connect(ctx, db)
	if err != nil {
		return 0, err
	}
	defer c.release()
	if err := c.AllowFiles(); err != nil {
		return 0, err
	}
	input := format.Input{Paths: []string{path}, Resources: c.FileResources(ctx)}
	for _, o := range options {
		input.Options = append(input.Options, o.option)
	}
	if input.Hints, err = c.describe(ctx, table, nil); err != nil && !errors.Is(err, sqlerr.Undefined) {
		return 0, err
	}
	relation, err := format.Open(ctx, input)
	if err != nil {
		return 0, err
	}
	return c.Load(ctx, engine.Load{Table: table, Relation: relation, Create: true, File: true})
}
