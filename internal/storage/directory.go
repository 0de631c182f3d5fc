package storage

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/vfs"
	"github.com/wasmsql/wasmsql/internal/storage/wal"
	"github.com/wasmsql/wasmsql/internal/storage/wire"
)

// The files of a database, besides its data files.
const (
	catalogName    = "catalog"
	newCatalogName = "catalog.new"
	logName        = "log"
)

// directory is a database's files.
type directory struct {
	fs   vfs.FS
	path string
	lock io.Closer
	// log is nil for a database that is open read-only.
	log  *wal.Log
	salt uint64
	// logBroken tells that a failure has left it open what the disk holds. Only a checkpoint settles that.
	logBroken bool
	// durable has the state of the catalog on disk or, after such a failure, each that it may have.
	durable []Catalog
	// postponed is the size of the log at which a checkpoint last failed.
	postponed int64
}

func (d *directory) file(name string) string { return filepath.Join(d.path, name) }

func lockDirectory(options Options) (*directory, error) {
	// The process may change its working directory.
	path, err := filepath.Abs(options.Dir)
	if err == nil && !options.ReadOnly {
		err = os.MkdirAll(path, 0o777)
	}
	if err != nil {
		return nil, vfs.Failed("create the database directory", options.Dir, err)
	}
	d := &directory{fs: options.fs, path: path}
	switch d.lock, err = vfs.Lock(d.file(logName), options.ReadOnly); {
	case errors.Is(err, vfs.ErrLocked):
		return nil, sqlerr.New(sqlerr.Locked,
			"database %s is locked by another process; several can open it only if all are read-only", path)
	case err != nil:
		return nil, vfs.Failed("open", d.file(logName), err)
	}
	return d, nil
}

func (d *directory) close() {
	if d.log != nil {
		d.log.Close()
	}
	_ = d.lock.Close() // It was not written, and the lock goes with it in any case.
}

// start reads the directory's database, or creates one.
func (db *DB) start() error {
	path := db.dir.file(catalogName)
	data, err := os.ReadFile(path)
	switch {
	case err == nil:
		return db.recover(data)
	case !errors.Is(err, fs.ErrNotExist) || db.options.ReadOnly:
		return vfs.Failed("read", path, err)
	}
	if err := db.dir.checkUnused(); err != nil {
		return err
	}
	return db.create(context.Background(), Catalog{})
}

// checkUnused keeps a database that has lost its catalog from being taken for a new one.
func (d *directory) checkUnused() error {
	entries, err := os.ReadDir(d.path)
	if err != nil {
		return vfs.Failed("list", d.path, err)
	}
	for _, entry := range entries {
		_, used := blob.FileNumber(entry.Name())
		if info, err := entry.Info(); entry.Name() == logName {
			used = err != nil || info.Size() > wal.EmptySize
		}
		if used {
			return vfs.Damaged(d.file(catalogName), "it is missing, though the directory has "+entry.Name())
		}
	}
	return nil
}

// create writes the first catalog, which has the tables of a state.
func (db *DB) create(ctx context.Context, state Catalog) (err error) {
	d := db.dir
	if err := wal.Create(d.fs, d.file(logName)); err != nil {
		return err
	}
	if d.log, err = wal.Open(d.fs, d.file(logName), wal.Start(0)); err != nil {
		return err
	}
	// A parent that cannot be read cannot be synced, and is no reason to refuse.
	if parent := filepath.Dir(d.path); readable(parent) {
		if err := d.fs.SyncDir(parent); err != nil {
			return vfs.Failed("sync", parent, err)
		}
	}
	db.current.Catalog = state
	return db.checkpoint(ctx)
}

func readable(path string) bool {
	f, err := os.Open(path)
	return err == nil && f.Close() == nil
}

// recover rebuilds the latest commit from the catalog and the log.
func (db *DB) recover(catalog []byte) error {
	d, tx := db.dir, db.newTx()
	defer tx.end()
	tx.unlogged = true
	if err := tx.readCatalog(catalog); err != nil {
		return err
	}
	tx.rebase()
	d.durable = []Catalog{tx.Catalog}
	if !db.options.ReadOnly {
		// A process that was killed may have renamed the catalog without syncing that. We are about to rely on it.
		if err := d.fs.SyncDir(d.path); err != nil {
			return vfs.Failed("sync", d.path, err)
		}
		if err := db.store.RemoveStrays(); err != nil {
			return err
		}
	}
	end, err := wal.Replay(d.file(logName), d.salt, func(commit []byte) error {
		err := tx.replay(commit)
		if err == nil || errors.Is(err, sqlerr.IO) || errors.Is(err, sqlerr.Corrupt) || errors.Is(err, sqlerr.OutOfMemory) {
			return err
		}
		return vfs.Damaged(d.file(logName), wire.ErrMalformed.Error())
	})
	if err != nil {
		return err
	}
	if tx.publish(); !db.options.ReadOnly {
		d.log, err = wal.Open(d.fs, d.file(logName), end)
	}
	return err
}
