package arrow

import (
	"bufio"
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
		w := &writer{exporter: NewExporter(to.Heading), pending: pending{out: to.Out}}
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
}

// pending collects the library's many small writes.
type pending struct {
	out      io.Writer
	buffer   *bufio.Writer
	position int64
}

func (p *pending) Write(data []byte) (int, error) {
	if p.buffer == nil {
		p.buffer = bufio.NewWriterSize(p.out, 64<<10)
	}
	p.position += int64(len(data))
	return p.buffer.Write(data)
}

// Seek serves the library, which uses it only to ask for the position.
func (p *pending) Seek(int64, int) (int64, error) { return p.position, nil }

// send writes what is left, and gives the buffer up, since a partition's writer may be idle for long.
func (p *pending) send() error {
	if p.buffer == nil {
		return nil
	}
	defer func() { p.buffer = nil }()
	return p.buffer.Flush()
}

func (w *writer) writeGroup(b *column.Batch) error {
	record := w.exporter.Record(memory.DefaultAllocator, b)
	defer record.Release()
	w.exporter.scratch = nil
	if err := w.records.Write(record); err != nil {
		return err
	}
	return w.pending.send()
}

func (w *writer) Finish() error {
	if err := w.Flush(); err != nil {
		return err
	}
	if err := w.records.Close(); err != nil {
		return err
	}
	return w.pending.send()
}
