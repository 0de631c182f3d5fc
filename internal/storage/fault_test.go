package storage

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/vfs/faultfs"
)

// ledger is a workload in which each transaction adds a run of items to two tables, and changes an older row.
// It uses the log, bulk loads, folds and checkpoints.
type ledger struct {
	t  *testing.T
	db *DB
	// want is what each table holds after the last acknowledged commit. Doubtful is what they hold if one of the
	// commits that have failed since is durable nevertheless.
	want     []row
	doubtful [][]row
}

var ledgerRuns = []int{3, 60, 2, 30, 1, 45, 5}

func runLedger(t *testing.T, dir string, fs *faultfs.FS) *ledger {
	l := &ledger{t: t}
	var err error
	if l.db, err = Open(Options{Dir: dir, Threads: 1, fs: fs, tuning: tiny}); l.failed(err) {
		return l
	}
	for i, n := range ledgerRuns {
		l.transact(items(100*i, 100*i+n))
		if i%3 == 2 {
			l.failed(l.db.Checkpoint(t.Context(), time.Minute))
		}
	}
	return l
}

func (l *ledger) failed(err error) bool {
	if err != nil && !errors.Is(err, sqlerr.IO) {
		l.t.Fatalf("got %v, want a failure of the disk", err)
	}
	return err != nil
}

func (l *ledger) transact(added []row) {
	tx := begin(l.t, l.db)
	defer tx.Rollback()
	next := slices.Concat(l.want, added)
	next[0] = row{next[0][0], next[0][1], text(fmt.Sprint("changed at ", len(next)))}
	for _, name := range []string{"a", "b"} {
		if tx.Table(name) == nil {
			must(tx.CreateTable(itemDef(name)))
		}
		def := tx.Table(name).Schema()
		if _, err := tx.Load(l.t.Context(), def.ID, readerOf(def, added, 25)); l.failed(err) {
			return
		}
		if _, err := tx.Update(def.ID, 0, nil, next[0]); l.failed(err) {
			return
		}
	}
	if l.failed(tx.Commit()) {
		l.doubtful = append(l.doubtful, next)
	} else {
		l.want, l.doubtful = next, nil
	}
}

// verify wants a database to have every acknowledged commit, and no half of another.
func (l *ledger) verify(db *DB) {
	snapshot := must(db.Snapshot())
	defer snapshot.Release()
	var got [2][]row
	for i, table := range snapshot.Tables() {
		got[i] = must(scan(l.t, table, table.everyColumn))
		if ids := must(seek(table, 0, Range{})); len(ids) != len(got[i]) {
			l.t.Fatalf("the index has %d of %d rows", len(ids), len(got[i]))
		}
	}
	sameRows(l.t, got[1], got[0])
	if !slices.ContainsFunc(l.doubtful, func(rows []row) bool { return slices.EqualFunc(rows, got[0], slices.Equal) }) {
		sameRows(l.t, got[0], l.want)
	}
}

func (l *ledger) verifyDir(dir string) {
	// A log that recovery would write to is synced for real, so it reads only.
	db, err := Open(Options{Dir: dir, ReadOnly: true})
	if err != nil && l.want == nil {
		db, err = Open(Options{Dir: dir}) // Creating it did not get far.
	}
	l.verify(must(db, err))
	check(db.Close())
}

// verifyCrashes cuts the power in ways that keep nothing, a part and all of what is not synced.
func (l *ledger) verifyCrashes(fs *faultfs.FS, scratch string, seed int) {
	for _, survival := range []float64{0, 0.5, 1} {
		check(os.Mkdir(scratch, 0o700))
		check(fs.Crash(scratch, rand.New(rand.NewPCG(uint64(seed), 0)), survival))
		l.verifyDir(scratch)
		check(os.RemoveAll(scratch))
	}
}

func TestEachStepFails(t *testing.T) {
	healthy := faultfs.New()
	check(runLedger(t, t.TempDir(), healthy).db.Close())
	for name, failures := range map[string]int{"once": 1, "for good": math.MaxInt32} {
		t.Run(name, func(t *testing.T) {
			for step := range healthy.Steps() {
				dir, fs := t.TempDir(), faultfs.New()
				fs.Fail(step, step+failures)
				l := runLedger(t, dir, fs)
				l.verifyCrashes(fs, dir+"-crashed", step)
				if l.db != nil {
					l.verifyLive()
					l.failed(l.db.Close())
				}
				l.verifyDir(dir)
			}
		})
	}
}

// verifyLive wants the running database to show no commit that failed.
func (l *ledger) verifyLive() { (&ledger{t: l.t, want: l.want}).verify(l.db) }

func TestFullDisk(t *testing.T) {
	refused := 0
	for capacity := 100; capacity < 30_000; capacity += 1500 {
		dir, fs := t.TempDir(), faultfs.New()
		fs.Limit(capacity)
		l := runLedger(t, dir, fs)
		l.verifyCrashes(fs, dir+"-crashed", capacity)
		l.verifyLive()
		refused += len(l.doubtful)

		fs.Limit(0)
		before := len(l.want)
		if l.transact(items(5000, 5002)); len(l.want) != before+2 {
			t.Fatalf("with a disk of %d bytes, the database did not recover when there was room again", capacity)
		}
		l.verifyCrashes(fs, dir+"-crashed", capacity)
		check(l.db.Close())
	}
	if refused == 0 {
		t.Error("the disk never filled")
	}
}
