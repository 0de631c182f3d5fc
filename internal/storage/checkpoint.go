package storage

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"time"

	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/rows"
	"github.com/wasmsql/wasmsql/internal/storage/vfs"
)

const (
	// The log may grow to a logRatio-th of the database, up to maxLogGrowth times its least limit. Scattered changes
	// touch much of a large database, and this bounds what a checkpoint costs for each.
	logRatio     = 64
	maxLogGrowth = 16
	// keptLog is how much of the log's file is kept for the commits after a checkpoint.
	keptLog = 256 << 10
)

// Checkpoint queues like Begin, folds all changes into column files and gives space back. It also works in memory.
func (db *DB) Checkpoint(ctx context.Context, patience time.Duration) error {
	tx, err := db.Begin(ctx, patience)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	return db.checkpoint(ctx)
}

func (db *DB) checkpointDue() bool {
	t, size := db.options.tuning, db.dir.log.Size()-db.dir.postponed
	return size > t.logSize && size > min(db.store.Size()/logRatio, maxLogGrowth*t.logSize, 4*t.workSize)
}

// checkpoint checkpoints the latest commit. The caller has the turn, and no transaction with changes.
func (db *DB) checkpoint(ctx context.Context) error {
	tx := db.newTx()
	defer tx.end()
	if err := tx.checkpoint(ctx); err != nil {
		if db.dir != nil {
			db.dir.postponed = db.dir.log.Size()
		}
		return err
	}
	tx.publish()
	return nil
}

// checkpoint makes the transaction's state durable without the log, and starts that anew.
func (tx *Tx) checkpoint(ctx context.Context) error {
	db, work := tx.db, rows.Settle
	if db.dir != nil {
		work |= rows.StoreDictionaries
	}
	// Small blobs wait in memory, so that those of all tables end up in one file.
	tx.unlogged, tx.swept = false, true
	for _, t := range tx.Tables() {
		if err := tx.foldIfNeeded(ctx, t, work); err != nil {
			return err
		}
	}
	if db.dir == nil {
		return nil
	}
	if err := db.store.Guard(func() error { return tx.persistBlobs(ctx) }); err != nil {
		return err
	}
	tx.rebase()
	var salt [8]byte
	_, _ = rand.Read(salt[:]) // It never fails.
	return db.dir.replaceCatalog(tx, binary.LittleEndian.Uint64(salt[:]))
}

// persistBlobs leaves the tables with blobs in durable files only.
func (tx *Tx) persistBlobs(ctx context.Context) error {
	tables := tx.Tables()
	move, err := tx.db.store.Persist(ctx, func(visit blob.Mapper) {
		for _, t := range tables {
			t.visitBlobs(visit)
		}
	})
	if err != nil {
		return err
	}
	for _, t := range tables {
		moved := false
		t.visitBlobs(func(b *blob.Blob) *blob.Blob {
			moved = moved || move(b) != b
			return b
		})
		if !moved {
			continue
		}
		if t, err = tx.writable(t.def.ID); err != nil {
			return err
		}
		t.rows = t.rows.MapBlobs(move)
		for i := range t.indexes {
			t.indexes[i] = t.indexes[i].MapBlobs(move)
		}
	}
	return nil
}

// replaceCatalog is the moment at which a checkpoint takes effect: the new salt voids the log's records.
func (d *directory) replaceCatalog(tx *Tx, salt uint64) error {
	path := d.file(newCatalogName)
	if err := d.writeFile(path, tx.encodeCatalog(salt)); err != nil {
		_ = d.fs.Remove(path) // If it stays, the next checkpoint overwrites it.
		return vfs.Failed("write", path, err)
	}
	d.logBroken, d.durable = true, append(d.durable, tx.Catalog)
	if err := d.fs.Rename(path, d.file(catalogName)); err != nil {
		return vfs.Failed("replace", d.file(catalogName), err)
	}
	if err := d.fs.SyncDir(d.path); err != nil {
		return vfs.Failed("sync", d.path, err)
	}
	d.logBroken, d.durable, d.salt, d.postponed = false, []Catalog{tx.Catalog}, salt, 0
	d.log.Restart(salt, keptLog)
	return nil
}

// writeFile makes a file durable, and with it the names of the data files.
func (d *directory) writeFile(path string, data []byte) error {
	file, err := d.fs.Create(path)
	if err != nil {
		return err
	}
	if _, err := file.WriteAt(data, 0); err != nil {
		return errors.Join(err, file.Close())
	}
	if err := vfs.SyncAndClose(file); err != nil {
		return err
	}
	return d.fs.SyncDir(d.path)
}
