package storage

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/index"
	"github.com/wasmsql/wasmsql/internal/storage/segment"
	"github.com/wasmsql/wasmsql/internal/types"
)

// suspect is a row whose key was taken when it was written. The rest of its statement may yet free that key.
type suspect struct {
	table uint64
	index int
	id    int64
}

func isUnique(x *schema.Index) bool { return x.Primary || x.Unique }

func hasNull(values []types.Value) bool {
	return slices.ContainsFunc(values, func(v types.Value) bool { return !v.Valid })
}

// appendKey encodes the values of the columns of index i.
func (t *Table) appendKey(key []byte, i int, values []types.Value) []byte {
	for n, col := range t.def.Indexes[i].Columns {
		key = index.AppendValue(key, t.types[col].Class(), values[n])
	}
	return key
}

// addEntry adds a row to index i, given the values of its columns. It reads blobs.
func (tx *Tx) addEntry(t *Table, i int, values []types.Value, id int64) error {
	s := &tx.db.scratch
	s.key = t.appendKey(s.key[:0], i, values)
	if isUnique(&t.def.Indexes[i]) && !tx.replaying && !hasNull(values) {
		s.bound = index.AppendPast(append(s.bound[:0], s.key...))
		s.cursor.Seek(&t.indexes[i], s.key, s.bound, false)
		if _, taken := s.cursor.Next(); taken {
			tx.suspects = append(tx.suspects, suspect{t.def.ID, i, id})
		} else if err := s.cursor.Err(); err != nil {
			return err
		}
	}
	t.indexes[i].Insert(tx.owner, s.key, id)
	return nil
}

func (tx *Tx) judgeSuspects() error {
	var c Cursor
	var values []types.Value
	for _, s := range tx.suspects {
		t := tx.TableByID(s.table)
		columns := t.def.Indexes[s.index].Columns
		values = slices.Grow(values[:0], len(columns))[:len(columns)]
		if found, err := t.Fetch(s.id, columns, values); err != nil {
			return err
		} else if !found {
			continue
		}
		c.Seek(t, s.index, Range{Equal: values})
		c.Next()
		if _, twice := c.Next(); twice {
			return t.duplicate(s.index, values)
		} else if c.Err() != nil {
			return c.Err()
		}
	}
	tx.suspects = nil
	return nil
}

// duplicate returns the error for a key that index i has twice.
func (t *Table) duplicate(i int, values []types.Value) error {
	x := &t.def.Indexes[i]
	names, texts := make([]string, len(values)), make([]string, len(values))
	for n, col := range x.Columns {
		if names[n], texts[n] = t.def.Columns[col].Name, types.Format(values[n], t.types[col]); t.types[col].Class() == types.Bytes {
			texts[n] = sqlerr.Quote(texts[n])
		}
	}
	code, constraint := sqlerr.PrimaryKey, "the primary key"
	if !x.Primary {
		code, constraint = sqlerr.Unique, "unique constraint "+sqlerr.Quote(x.Name)
	}
	return sqlerr.New(code, "duplicate key (%s) = (%s) violates %s of table %s",
		strings.Join(names, ", "), strings.Join(texts, ", "), constraint, sqlerr.Quote(t.def.Name))
}

// buildIndex adds the rows from an id on to index i, by sorting them.
func (tx *Tx) buildIndex(job *segment.Job, t *Table, i int, from int64) error {
	x, budget := &t.def.Indexes[i], tx.db.options.Budget
	memory := min(tx.db.options.tuning.workSize, 4096+(t.rows.NextID()-from)*256)
	if err := budget.Reserve(memory); err != nil {
		return err
	}
	defer budget.Release(memory)

	builder := index.NewBuilder(job.Out, int(memory))
	var key []byte
	err := t.rows.ForEach(job, from, x.Columns, func(id int64, values []types.Value) error {
		key = t.appendKey(key[:0], i, values)
		return builder.Add(key, id)
	})
	if err != nil {
		return err
	}
	if !isUnique(x) {
		return builder.Finish(job.Context, &t.indexes[i], nil)
	}
	values := make([]types.Value, len(x.Columns))
	return builder.Finish(job.Context, &t.indexes[i], func(id int64) error {
		if _, err := t.Fetch(id, x.Columns, values); err != nil || hasNull(values) {
			return err
		}
		return t.duplicate(i, values)
	})
}
