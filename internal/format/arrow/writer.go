package arrow

import (
	"bytes"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

// NewEncoder takes the option compression. It writes the stream format or else the file format.
func NewEncoder(options *tabular.Options, stream bool) tabular.Encoder {
	const batchRows = 64 << 10
	compression := options.Choice("compression", "uncompressed", "none", "lz4", "zstd")
	return func(to tabular.Sink) (_ tabular.Writer, err error) {
		w := &writer{exporter: NewExporter(to.Heading), out: to.Out}
		w.Grouper = tabular.NewGrouper(to, batchRows, w.writeGroup)
		settings := []ipc.Option{ipc.WithSchema(w.exporter.Schema)}
		if codec := map[string]ipc.Option{"lz4": ipc.WithLZ4(), "zstd": ipc.WithZstd()}[compression]; codec != nil {
			settings = append(settings, codec)
		}
		if stream {
			w.records = ipc.NewWriter(&w.pending, settings...)
		} else {
			w.records, err = ipc.NewFileWriter(&w.pending, settings...)
		}
		return w, err
	}
}

type writer struct {
	*tabular.Grouper
	exporter *Exporter
	records  interface {
		Write(arrow.Record) error
		Close() error
	}
	pending pending
	out     io.Writer
}

// pending collects the library's many small writes.
type pending struct {
	bytes.Buffer
	before int64
}

// Seek serves the library, which uses it only to ask for the position.
func (p *pending) Seek(int64, int) (int64, error) { return p.before + int64(p.Len()), nil }

func (w *writer) send() error {
	n, err := w.out.Write(w.pending.Bytes())
	w.pending = pending{before: w.pending.before + int64(n)}
	return err
}

func (w *writer) writeGroup(b *column.Batch) error {
	record := w.exporter.Record(memory.DefaultAllocator, b)
	defer record.Release()
	w.exporter.scratch = nil // A partition's writer may be idle for long.
	if err := w.records.Write(record); err != nil {
		return err
	}
	return w.send()
}

func (w *writer) Finish() error {
	if err := w.Flush(); err != nil {
		return err
	}
	if err := w.records.Close(); err != nil {
		return err
	}
	return w.send()
}
