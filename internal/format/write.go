package format

import (
	"context"
	"errors"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/arrow"
	"github.com/wasmsql/wasmsql/internal/format/csv"
	"github.com/wasmsql/wasmsql/internal/format/parquet"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Output says what to write.
type Output struct {
	// Path is a file, or a folder if the option partition_by is given.
	Path    string
	Kind    Kind
	Options []Option
	Names   []string
	Types   []types.Type
	Resources
}

// Write writes all of a reader's rows and returns their number. It does not close the reader.
// The file or folder appears whole, or not at all.
func Write(ctx context.Context, out Output, rows column.Reader) (int64, error) {
	options := tabular.NewOptions(out.Options)
	encode, suffix, err := chooseEncoder(out, options)
	if err != nil {
		return 0, err
	}
	heading := tabular.Heading{Names: tabular.UniqueNames(out.Names), Types: out.Types}
	layout := readPartitioning(options, heading)
	if err := options.Check("writing " + suffix[1:]); err != nil {
		return 0, err
	}
	sink := tabular.Sink{Heading: heading, Resources: out.Resources, Account: out.NewAccount("encoding " + suffix[1:])}
	defer sink.Account.Close()
	for range out.Workers() { // One by one, since only small requests can draw on the last of the memory.
		if err := sink.Account.Reserve(tabular.CompressorBytes); err != nil {
			return 0, writeError(out.Path, err)
		}
	}
	var to destination
	if layout.keys == nil {
		to, err = newSingleFile(out.Path, encode, sink)
	} else {
		to, err = newPartitions(out.Path, suffix, encode, sink, layout)
	}
	if err != nil {
		return 0, writeError(out.Path, err)
	}
	defer to.discard()
	for count := int64(0); ; {
		batch, err := rows.Next()
		if err == nil {
			err = tabular.Interrupted(ctx)
		}
		switch {
		case err != nil:
			return 0, err
		case batch == nil:
			return count, writeError(out.Path, tabular.Guard(to.publish))
		}
		if err := tabular.Guard(func() error { return to.write(batch) }); err != nil {
			return 0, writeError(out.Path, err)
		}
		count += int64(batch.Rows)
	}
}

// destination gathers rows where no reader looks, until they are all there.
type destination interface {
	write(*column.Batch) error
	publish() error
	// discard removes whatever was not published.
	discard()
}

func writeError(path string, err error) error {
	var coded *sqlerr.Error
	switch {
	case err == nil:
		return nil
	case errors.As(err, &coded):
		return tabular.Place{Path: path}.Error(err)
	default:
		return sqlerr.New(sqlerr.IO, "cannot write %q: %w", path, err)
	}
}

// chooseEncoder returns the format's encoder, and the suffix of the files that it writes.
func chooseEncoder(out Output, options *tabular.Options) (tabular.Encoder, string, error) {
	kind := chosenKind(out.Kind, options)
	if kind == Detect {
		kind = kindOfName(out.Path)
	}
	if kind == Detect {
		var err error
		if kind, err = kindByDefault(out.Path); err != nil {
			return nil, "", err
		}
	}
	name, packed := extension(out.Path)
	if packed != "" && kind != CSV {
		options.Refuse("%s compresses its own contents: drop .%s from the name, and use the option compression", kind, packed)
	}
	switch kind {
	case Parquet:
		return parquet.NewEncoder(options), ".parquet", nil
	case Arrow:
		return arrow.NewEncoder(options, name == "arrows"), ".arrow", nil
	default:
		delimiter := byte(',')
		if name == "tsv" {
			delimiter = '\t'
		}
		encode, compression := csv.NewEncoder(options, out.Names, delimiter, map[string]string{"gz": "gzip", "zst": "zstd"}[packed])
		return encode, ".csv" + map[string]string{"gzip": ".gz", "zstd": ".zst"}[compression], nil
	}
}
