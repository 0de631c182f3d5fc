package storage

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/vfs/faultfs"
)

var seeds = flag.Int("seeds", 12, "the number of random histories")

// player makes random changes to a database and to its model.
type player struct {
	t      *testing.T
	random *rand.Rand
	// held are snapshots that must not change, whatever happens later.
	held []heldSnapshot
}

type heldSnapshot struct {
	*Snapshot
	want model
}

func (p *player) oneIn(n int) bool { return p.random.IntN(n) == 0 }

func (p *player) hold(s *Snapshot, want model) {
	if p.held = append(p.held, heldSnapshot{s, want}); len(p.held) > 2 {
		p.releaseOldest()
	}
}

func (p *player) releaseOldest() {
	p.held[0].want.verify(p.t, p.random, &p.held[0].Catalog)
	p.held[0].Release()
	p.held = p.held[1:]
}

func (p *player) releaseAll() {
	for len(p.held) > 0 {
		p.releaseOldest()
	}
}

// transaction runs some statements, and returns the state that they lead to. A statement that fails is undone.
func (p *player) transaction(tx *Tx, state model) model {
	var saved []model
	for range 1 + p.random.IntN(6) {
		tx.BeginStatement()
		next, err := p.statement(tx, state)
		if err == nil {
			err = tx.EndStatement()
		}
		if p.judge(next, err) && !p.oneIn(8) {
			state = next
		} else {
			tx.UndoStatement()
		}
		switch p.random.IntN(12) {
		case 0:
			tx.Savepoint(fmt.Sprint("s", len(saved)))
			saved = append(saved, state)
		case 1, 2:
			if len(saved) > 0 {
				i := p.random.IntN(len(saved))
				check(tx.RollbackTo(fmt.Sprint("S", i)))
				state, saved = saved[i], saved[:i+1]
			}
		case 3:
			p.hold(tx.Snapshot(), state)
		case 4:
			tx.Snapshot().Release()
		case 5:
			state.verify(p.t, p.random, &tx.Catalog)
		}
	}
	return state
}

// judge reports whether a statement succeeded, which it must unless it makes a duplicate or the disk fails.
func (p *player) judge(next model, err error) bool {
	duplicate := false
	for _, table := range next {
		duplicate = duplicate || table.hasDuplicate()
	}
	if refused := errors.Is(err, sqlerr.PrimaryKey) || errors.Is(err, sqlerr.Unique); !errors.Is(err, sqlerr.IO) {
		if refused != duplicate || err != nil && !refused {
			p.t.Fatalf("got error %v; duplicate key: %v", err, duplicate)
		}
	}
	return err == nil
}

func (p *player) statement(tx *Tx, state model) (model, error) {
	name := fmt.Sprint("t", p.random.IntN(2))
	m, exists := state[name]
	var err error
	switch choice := p.random.IntN(100); {
	case !exists:
		m, err = p.create(tx, name)
	case choice < 25:
		err = p.insert(tx, &m)
	case choice < 40:
		err = p.load(tx, &m)
	case choice < 65:
		err = p.update(tx, &m)
	case choice < 88:
		err = p.delete(tx, &m)
	case choice < 97:
		err = p.alter(tx, &m)
	case choice < 98:
		m.rows, err = nil, tx.Truncate(m.def.ID)
	default:
		m, err = modelTable{}, tx.DropTable(m.def.ID)
	}
	return state.with(name, m), err
}

func (p *player) create(tx *Tx, name string) (modelTable, error) {
	def := itemDef(name)
	def.Columns = append(def.Columns, randomColumn(p.random), randomColumn(p.random))
	def.Indexes[1] = randomIndex(p.random, def)
	def, err := tx.CreateTable(def)
	return modelTable{def: def}, err
}

func (p *player) addRows(m *modelTable, most int) []row {
	start := len(m.rows)
	m.rows = slices.Clone(m.rows)
	for range 1 + p.random.IntN(most) {
		m.rows = append(m.rows, randomRow(p.random, m.def))
	}
	return m.rows[start:]
}

func (p *player) insert(tx *Tx, m *modelTable) error {
	for _, r := range p.addRows(m, 40) {
		if _, err := tx.Insert(m.def.ID, r); err != nil {
			return err
		}
	}
	return nil
}

func (p *player) load(tx *Tx, m *modelTable) error {
	_, err := tx.Load(p.t.Context(), m.def.ID, readerOf(m.def, p.addRows(m, 200), 1+p.random.IntN(150)))
	return err
}

// pick returns the ids of all rows and the positions of a few, of a run of them or of most.
func (p *player) pick(tx *Tx, m *modelTable) (ids []int64, positions []int) {
	ids = rowIDs(p.t, tx.TableByID(m.def.ID))
	share, from := []int{1, 2, 10, 50, 50}[p.random.IntN(5)], p.random.IntN(len(ids)+1)
	for i := from; i < len(ids) && len(positions) < 150; i++ {
		if p.oneIn(share) {
			positions = append(positions, i)
		}
	}
	return ids, positions
}

// update may pass values on from row to row, which makes keys collide on the way though not in the end.
func (p *player) update(tx *Tx, m *modelTable) error {
	ids, positions := p.pick(tx, m)
	columns, rotate := p.random.Perm(len(m.def.Columns))[:1+p.random.IntN(min(len(m.def.Columns), 3))], p.oneIn(3)
	old := m.rows
	m.rows = slices.Clone(old)
	for n, i := range positions {
		source := randomRow(p.random, m.def)
		if rotate {
			source = old[positions[(n+1)%len(positions)]]
		}
		m.rows[i] = slices.Clone(old[i])
		for _, col := range columns {
			m.rows[i][col] = source[col]
		}
		if found, err := tx.Update(m.def.ID, ids[i], columns, project(source, columns)); err != nil {
			return err
		} else if !found {
			p.t.Fatalf("row %d was not found", ids[i])
		}
	}
	return nil
}

func (p *player) delete(tx *Tx, m *modelTable) error {
	ids, positions := p.pick(tx, m)
	m.rows = slices.Clone(m.rows)
	for _, i := range slices.Backward(positions) {
		m.rows = slices.Delete(m.rows, i, i+1)
		if found, err := tx.Delete(m.def.ID, ids[i]); err != nil {
			return err
		} else if !found || must(tx.Delete(m.def.ID, ids[i])) {
			p.t.Fatalf("row %d was not deleted exactly once", ids[i])
		}
	}
	return nil
}

// alter keeps the key in front, shuffles, drops and adds other columns, and keeps or replaces the other indexes.
func (p *player) alter(tx *Tx, m *modelTable) error {
	old := m.def
	def := &schema.Table{ID: old.ID, Name: old.Name, Columns: old.Columns[:1:1]}
	origins, places, stay := []Origin{{Column: 0}}, map[int]int{0: 0}, p.oneIn(3)
	for i, col := range p.random.Perm(len(old.Columns)) {
		if stay {
			col = i
		}
		if col > 0 && (stay || !p.oneIn(5)) {
			places[col] = len(origins)
			def.Columns, origins = append(def.Columns, old.Columns[col]), append(origins, Origin{Column: col})
		}
	}
	if !stay && p.oneIn(2) {
		def.Columns = append(def.Columns, randomColumn(p.random))
		origins = append(origins, Origin{Column: -1, Fill: randomRow(p.random, def)[len(origins)]})
	}
	for _, x := range old.Indexes[:min(len(old.Indexes), 2)] {
		if x.Columns = slices.Clone(x.Columns); renumber(x.Columns, places) {
			def.Indexes = append(def.Indexes, x)
		}
	}
	def.Indexes = append(def.Indexes, randomIndex(p.random, def))
	*m = modelTable{def, rearranged(m.rows, origins)}
	return tx.AlterTable(p.t.Context(), def, origins)
}

func renumber(columns []int, places map[int]int) (ok bool) {
	for i, col := range columns {
		if columns[i], ok = places[col]; !ok {
			break
		}
	}
	return ok
}

func rearranged(rows []row, origins []Origin) (result []row) {
	for _, old := range rows {
		r := make(row, len(origins))
		for i, origin := range origins {
			if r[i] = origin.Fill; origin.Column >= 0 {
				r[i] = old[origin.Column]
			}
		}
		result = append(result, r)
	}
	return result
}

func (p *player) verifyDir(dir string, want model) {
	db := must(Open(Options{Dir: dir, ReadOnly: true}))
	snapshot := must(db.Snapshot())
	check(db.Close())
	defer snapshot.Release()
	want.verify(p.t, p.random, &snapshot.Catalog)
}

func TestRandomHistories(t *testing.T) {
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			options := Options{Budget: rewire.NewBudget(1 << 30), tuning: tiny, fs: faultfs.New()}
			if seed%3 > 0 {
				options.Dir = t.TempDir()
			}
			if seed%4 == 3 {
				options.tuning = nil
			}
			playHistory(&player{t: t, random: rand.New(rand.NewPCG(seed, 0))}, options)
			if used := options.Budget.Used(); used != 0 {
				t.Errorf("the closed database holds %d bytes", used)
			}
		})
	}
}

func playHistory(p *player, options Options) {
	db, state := must(Open(options)), model{}
	for range 50 {
		tx := begin(p.t, db)
		if next := p.transaction(tx, state); p.oneIn(6) {
			tx.Rollback()
		} else {
			check(tx.Commit())
			state = next
		}
		switch choice := p.random.IntN(16); {
		case choice < 2:
			check(db.Checkpoint(p.t.Context(), time.Minute))
		case choice < 5:
			p.hold(must(db.Snapshot()), state)
		case choice == 5:
			dir := p.t.TempDir()
			options := db.options
			db.options.fs = faultfs.New()
			check(db.Backup(p.t.Context(), dir))
			db.options = options
			p.verifyDir(dir, state)
		case choice == 6 && options.Dir != "":
			p.releaseAll()
			check(db.Close())
			db = must(Open(options))
		case choice < 9 && options.Dir != "":
			dir := p.t.TempDir()
			check(options.fs.(*faultfs.FS).Crash(dir, p.random, p.random.Float64()))
			p.verifyDir(dir, state)
		}
	}
	p.hold(must(db.Snapshot()), state)
	check(db.Close())
	p.releaseAll()
}
