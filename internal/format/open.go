package format

import (
	"context"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/format/arrow"
	"github.com/wasmsql/wasmsql/internal/format/csv"
	"github.com/wasmsql/wasmsql/internal/format/parquet"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Resources are what a statement lends to the reading and writing of files.
type Resources = tabular.Resources

// Input says what to read.
type Input struct {
	// Paths are files, folders, or patterns with *, ?, [] and **.
	Paths   []string
	Kind    Kind
	Options []Option
	// Target, if set, gives the relation's names and types. The files' columns fill it by position,
	// except for those that a partition's key names.
	Target []plan.Field
	// Hints gives the types of the columns that have these names, for files that do not carry types.
	Hints []plan.Field
	Resources
}

// Open describes files as they are now. It reads their metadata, and all of a CSV file.
// The relation holds no descriptor, and its scans fail if a file has changed since.
// A scan's vectors may be narrower than their type, and its strings coded with a dictionary that may repeat entries.
func Open(ctx context.Context, in Input) (*plan.Relation, error) {
	options := tabular.NewOptions(in.Options)
	in.Kind = chosenKind(in.Kind, options)
	hive, hiveGiven := options.Bool("hive_partitioning")
	withFilename, _ := options.Bool("filename")
	union, _ := options.Bool("union_by_name")

	handles, err := findFiles(ctx, in.Paths, in.Kind)
	if err != nil {
		return nil, err
	}
	d := &dataset{resources: in.Resources, members: make([]member, len(handles))}
	if hive || !hiveGiven {
		if d.pathColumns, err = hiveColumns(handles, hive); err != nil {
			return nil, err
		}
	}
	if withFilename {
		names := pathColumn{name: "filename"}
		for _, file := range handles {
			names.values = append(names.values, types.StringValue(file.Path))
		}
		d.pathColumns = append(d.pathColumns, names)
	}
	metadata := in.NewAccount(metadataTask)
	defer metadata.Close()
	files, err := openFiles(ctx, in, handles, options, d.pathColumns, metadata)
	if err != nil {
		return nil, err
	}
	d.metadataBytes = metadata.Held()
	for i, file := range files {
		d.members[i] = member{File: file, path: handles[i].Path}
	}
	if in.Target != nil {
		err = d.matchTarget(in.Target)
	} else {
		err = d.matchNames(union)
	}
	if err != nil {
		return nil, err
	}
	return d.relation(strings.Join(in.Paths, ", ")), nil
}

const metadataTask = "holding the metadata of files"

func openFiles(
	ctx context.Context, in Input, handles []tabular.Handle, options *tabular.Options, keys []pathColumn, metadata *tabular.Account,
) ([]tabular.File, error) {
	kind, err := commonKind(in.Kind, handles)
	if err != nil {
		return nil, err
	}
	var open func(tabular.Handle) (tabular.File, error)
	switch kind {
	case Parquet:
		binaryAsText, _ := options.Bool("binary_as_string")
		open = func(h tabular.Handle) (tabular.File, error) {
			return parquet.Open(h, in.Resources, metadata, binaryAsText)
		}
	case Arrow:
		required, given := options.Bool("require_end_marker")
		open = func(h tabular.Handle) (tabular.File, error) {
			return arrow.Open(ctx, h, in.Resources, metadata, given && !required)
		}
	default:
		return openCSV(ctx, in, handles, options, keys)
	}
	if err := options.Check("reading " + string(kind)); err != nil {
		return nil, err
	}
	files := make([]tabular.File, len(handles))
	return files, tabular.Parallel(ctx, in.Threads, len(handles), func(i int) (err error) {
		files[i], err = open(handles[i])
		return err
	})
}

func openCSV(ctx context.Context, in Input, handles []tabular.Handle, options *tabular.Options, keys []pathColumn) ([]tabular.File, error) {
	settings := csv.ReadSettings(options)
	settings.Hints = in.Hints
	if in.Target != nil {
		if settings.Columns != nil {
			options.Refuse("option columns does not apply where a table gives the columns")
		}
		settings.Columns = in.Target
		settings.Optional = func(name string) bool { return keyNamed(keys, name) != nil }
	}
	if err := options.Check("reading csv"); err != nil {
		return nil, err
	}
	return csv.Open(ctx, handles, settings, in.Resources)
}

// commonKind returns the format that all of the files have.
func commonKind(chosen Kind, files []tabular.Handle) (Kind, error) {
	if chosen != Detect {
		return chosen, nil
	}
	first, err := detectKind(files[0])
	if err != nil {
		return Detect, err
	}
	if other := slices.IndexFunc(files, func(file tabular.Handle) bool {
		kind := kindOfName(file.Path)
		return kind != Detect && kind != first
	}); other >= 0 {
		return Detect, sqlerr.New(sqlerr.Invalid, "files %q and %q have different formats; name one with the option format",
			files[0].Path, files[other].Path)
	}
	return first, nil
}
