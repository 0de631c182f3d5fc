package storage

import (
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/vfs"
)

// Backup copies the latest commit to a new or empty directory, while work goes on. It is the first checkpoint of a
// new database, so a backup that was cut short has no catalog and is not taken for whole.
func (db *DB) Backup(ctx context.Context, dir string) error {
	entries, err := os.ReadDir(dir)
	isNew := errors.Is(err, fs.ErrNotExist)
	switch {
	case dir == "":
		return sqlerr.New(sqlerr.Invalid, "a backup needs the name of a directory")
	case err != nil && !isNew:
		return vfs.Failed("back up to", dir, err)
	case len(entries) > 0:
		return sqlerr.New(sqlerr.AlreadyExists, "cannot back up to %s: the directory is not empty", dir)
	}
	snapshot, err := db.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Release()

	options := db.options
	options.Dir, options.ReadOnly = dir, false
	target, err := newDB(options)
	if err != nil {
		return err
	}
	for _, t := range snapshot.tables.All {
		target.lastTable = t.def.ID
	}
	if err = target.create(ctx, snapshot.Catalog); err == nil {
		target.sweep(nil)
	}
	if target.shutDown(); err != nil {
		target.dir.erase(isNew)
	}
	return err
}

// erase removes, as far as it can, the files of a database that could not be created.
func (d *directory) erase(directoryToo bool) {
	_ = d.fs.Remove(d.file(catalogName))
	entries, _ := os.ReadDir(d.path)
	for _, entry := range entries {
		if _, data := blob.FileNumber(entry.Name()); data || entry.Name() == logName || entry.Name() == newCatalogName {
			_ = d.fs.Remove(d.file(entry.Name()))
		}
	}
	if directoryToo {
		_ = os.Remove(d.path)
	}
}
