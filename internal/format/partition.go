package format

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// partitioning is how rows are spread over folders.
type partitioning struct {
	// keys name the folders, and kept go into the files. Both are positions of columns.
	keys, kept           []int
	overwrite, appending bool
}

func readPartitioning(options *tabular.Options, heading tabular.Heading) (p partitioning) {
	names, given := options.List("partition_by")
	keepKeys, _ := options.Bool("write_partition_columns")
	p.overwrite, _ = options.Bool("overwrite")
	p.appending, _ = options.Bool("append")
	for _, name := range names {
		key := slices.IndexFunc(heading.Names, func(n string) bool { return strings.EqualFold(n, name) })
		if key < 0 || slices.Contains(p.keys, key) {
			options.Refuse("partition_by names %s, which is not a column or is named twice", sqlerr.Quote(name))
		}
		p.keys = append(p.keys, key)
	}
	for i := range heading.Names {
		if keepKeys || !slices.Contains(p.keys, i) {
			p.kept = append(p.kept, i)
		}
	}
	switch {
	case len(names) == 0 && (given || keepKeys || p.appending):
		options.Refuse("options partition_by, append and write_partition_columns need columns to partition by")
	case len(p.kept) == 0:
		options.Refuse("partition_by leaves no column for the files; add write_partition_columns")
	case p.overwrite && p.appending:
		options.Refuse("options overwrite and append exclude each other")
	}
	return p
}

// partitions is the destination that fills a folder of key=value folders.
type partitions struct {
	partitioning
	path, staging, fileName string
	encode                  tabular.Encoder
	// all describes the rows that come, and inFiles those that the files get.
	all     tabular.Heading
	inFiles tabular.Sink

	byKey    map[string]*partition
	list     []*partition
	buffered int
	key      []byte
	gathered column.Batch
}

type partition struct {
	*stagedFile
	// selected lists the rows of the current batch that belong here.
	selected []int32
}

func newPartitions(path, suffix string, encode tabular.Encoder, sink tabular.Sink, layout partitioning) (destination, error) {
	path, err := filepath.Abs(followLinks(path))
	if err != nil {
		return nil, err
	}
	p := &partitions{
		partitioning: layout, path: path, staging: hiddenSibling(path), fileName: "data_0" + suffix,
		encode: encode, all: sink.Heading, inFiles: sink, byKey: map[string]*partition{},
	}
	if layout.appending {
		p.fileName = "data_" + strings.ToLower(rand.Text()) + suffix
	}
	p.inFiles.Heading = tabular.Heading{}
	for _, c := range layout.kept {
		p.inFiles.Names, p.inFiles.Types = append(p.inFiles.Names, p.all.Names[c]), append(p.inFiles.Types, p.all.Types[c])
	}
	p.gathered.Columns = make([]column.Vector, len(layout.kept))
	if err := p.checkFolder(); err != nil {
		return nil, err
	}
	return p, errors.Unwrap(os.Mkdir(p.staging, 0o777))
}

// checkFolder refuses to replace anything that was not asked for, or that is not a partitioned table.
func (p *partitions) checkFolder() error {
	entries, err := os.ReadDir(p.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		marker := !entry.IsDir() && (entry.Name() == "_SUCCESS" || strings.HasSuffix(entry.Name(), ".crc"))
		switch {
		case p.appending:
		case !p.overwrite:
			return sqlerr.New(sqlerr.AlreadyExists, "the folder is not empty; use the option overwrite or append")
		case !marker && (!entry.IsDir() || !strings.Contains(entry.Name(), "=")):
			return sqlerr.New(sqlerr.AlreadyExists, "overwrite replaces only partitions, and the folder holds %q", entry.Name())
		}
	}
	return err
}

func (p *partitions) write(b *column.Batch) error {
	var touched []*partition
	for row := range b.Rows {
		to, err := p.partitionOf(b, row)
		if err != nil {
			return err
		}
		if len(to.selected) == 0 {
			touched = append(touched, to)
		}
		to.selected = append(to.selected, int32(row))
	}
	for _, to := range touched {
		for i, c := range p.kept {
			column.Gather(&p.gathered.Columns[i], &b.Columns[c], to.selected)
		}
		p.gathered.Rows, to.selected = len(to.selected), nil
		p.buffered -= to.rows.Buffered()
		if err := to.rows.Write(&p.gathered); err != nil {
			return err
		}
		p.buffered += to.rows.Buffered()
		if err := p.limitMemory(); err != nil {
			return err
		}
	}
	return nil
}

// limitMemory writes out the partitions that hold more than their share.
func (p *partitions) limitMemory() error {
	limit := p.inFiles.GroupBytes()
	if p.buffered <= limit {
		return nil
	}
	for _, one := range p.list {
		if held := one.rows.Buffered(); held >= limit/2/len(p.list) {
			if err := one.rows.Flush(); err != nil {
				return err
			}
			p.buffered -= held
		}
	}
	return nil
}

func (p *partitions) partitionOf(b *column.Batch, row int) (*partition, error) {
	p.key = p.key[:0]
	for _, c := range p.keys {
		p.key = appendKey(p.key, &b.Columns[c], row)
	}
	if known := p.byKey[string(p.key)]; known != nil {
		return known, nil
	}
	folder := p.staging
	for _, c := range p.keys {
		folder = filepath.Join(folder, hiveFolder(p.all.Names[c], b.Columns[c].Value(row), p.all.Types[c]))
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	file, err := stageFile(filepath.Join(folder, p.fileName), 0o666, p.encode, p.inFiles)
	if err != nil {
		return nil, err
	}
	added := &partition{stagedFile: file}
	p.byKey[string(p.key)], p.list = added, append(p.list, added)
	return added, nil
}

// appendKey adds bytes that are the same for the values that share a folder, and for no others.
func appendKey(key []byte, v *column.Vector, row int) []byte {
	switch {
	case v.IsNull(row):
		return append(key, 0)
	case v.Type.Class() == types.Bytes:
		return append(binary.AppendUvarint(key, uint64(len(v.Bytes(row)))+1), v.Bytes(row)...)
	case v.Type.Class() == types.Real:
		return append(types.Append(key, v.Value(row), v.Type), 0)
	default:
		n := v.Wide(row)
		return binary.AppendVarint(binary.AppendUvarint(append(key, 1), n.Lo), n.Hi)
	}
}

func (p *partitions) publish() error {
	for _, one := range p.list {
		if err := one.finish(); err != nil {
			return err
		}
		for dir := filepath.Dir(one.path); len(dir) >= len(p.staging); dir = filepath.Dir(dir) {
			syncFolder(dir)
		}
	}
	defer syncFolder(filepath.Dir(p.path))
	switch err := p.checkFolder(); {
	case err != nil:
		return err
	case !exists(p.path):
		return os.Rename(p.staging, p.path)
	case p.appending:
		return p.moveFiles()
	}
	old := hiddenSibling(p.path)
	if err := os.Rename(p.path, old); err != nil {
		return err
	}
	if err := os.Rename(p.staging, p.path); err != nil {
		return errors.Join(err, os.Rename(old, p.path))
	}
	_ = os.RemoveAll(old) // The new folder is in place, and what stays of the old one is hidden.
	return nil
}

// moveFiles adds the staged files to a folder, or takes back those that it has added.
func (p *partitions) moveFiles() (err error) {
	var moved []string
	for _, one := range p.list {
		to := filepath.Join(p.path, strings.TrimPrefix(one.path, p.staging))
		if err = os.MkdirAll(filepath.Dir(to), 0o777); err == nil {
			err = os.Rename(one.path, to)
		}
		if err != nil {
			for _, path := range moved {
				err = errors.Join(err, os.Remove(path))
			}
			return err
		}
		moved = append(moved, to)
		syncFolder(filepath.Dir(to))
	}
	return nil
}

func (p *partitions) discard() { _ = os.RemoveAll(p.staging) }
