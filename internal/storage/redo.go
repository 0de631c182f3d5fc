package storage

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/storage/rows"
	"github.com/wasmsql/wasmsql/internal/storage/wire"
	"github.com/wasmsql/wasmsql/internal/types"
)

// operation is the kind of an entry in the log. The numbers are stored in database files.
type operation uint8

const (
	insertOp operation = iota + 1
	updateOp
	deleteOp
	truncateOp
	counterOp
	createTableOp
	dropTableOp
	alterTableOp
	createViewOp
	dropViewOp
)

// change is an entry in the log. Its operation says which fields it has.
type change struct {
	op      operation
	table   uint64
	id      int64
	record  string
	next    types.Int128
	def     *schema.Table
	origins []Origin
	view    *schema.View
	name    string
}

func (ch *change) code(c *wire.Codec) {
	switch wire.Count(c, &ch.op); ch.op {
	case insertOp, updateOp, deleteOp:
		wire.Count(c, &ch.table)
		wire.Count(c, &ch.id)
		c.String(&ch.record)
	case truncateOp, dropTableOp:
		wire.Count(c, &ch.table)
	case counterOp:
		wire.Count(c, &ch.table)
		c.Wide(&ch.next)
	case createTableOp, alterTableOp:
		wire.Table(c, wire.Object(c, &ch.def))
		wire.Slice(c, &ch.origins, func(c *wire.Codec, origin *Origin) {
			wire.Bits(c, &origin.Column)
			c.Value(&origin.Fill)
		})
	case createViewOp:
		wire.View(c, wire.Object(c, &ch.view))
	case dropViewOp:
		c.String(&ch.name)
	default:
		c.Require(false)
	}
}

// logRow is change.code for the write of a row, without its cost.
func (tx *Tx) logRow(op operation, table uint64, id int64, record []byte) {
	if need := len(record) + 32; len(tx.log)+need > cap(tx.log) {
		tx.log = slices.Grow(tx.log, need+len(tx.log))
	}
	log := binary.AppendUvarint(append(tx.log, byte(op)), table)
	log = binary.AppendUvarint(binary.AppendUvarint(log, uint64(id)), uint64(len(record)))
	log = append(log, record...)
	tx.log, tx.changed = log, true
}

// logChange follows any other change, which undoing a later statement is not to repeat.
func (tx *Tx) logChange(ch *change) {
	if !tx.unlogged {
		c := wire.Codec{Data: tx.log}
		ch.code(&c)
		tx.log = c.Data
	}
	tx.changed = true
	tx.rebase()
}

// replay makes the changes in a piece of log again. It fails with wire.ErrMalformed if they make no sense.
func (tx *Tx) replay(log []byte) error {
	tx.replaying = true
	defer func() { tx.replaying = false }()
	var row rowBuffer
	for c := wire.NewReader(log); len(c.Data) > 0; {
		var ch change
		if ch.code(c); c.Err() != nil {
			return c.Err()
		}
		if err := tx.apply(&ch, &row); err != nil {
			return err
		}
	}
	return nil
}

type rowBuffer struct {
	columns []int
	values  []types.Value
}

func (tx *Tx) apply(ch *change, row *rowBuffer) error {
	switch ch.op {
	case truncateOp:
		return tx.Truncate(ch.table)
	case counterOp:
		return tx.SetNextAutoIncrement(ch.table, ch.next)
	case createTableOp:
		if tx.TableByID(ch.def.ID) != nil {
			return wire.ErrMalformed
		}
		_, err := tx.createTable(ch.def)
		return err
	case dropTableOp:
		return tx.DropTable(ch.table)
	case alterTableOp:
		return tx.AlterTable(context.Background(), ch.def, ch.origins)
	case createViewOp:
		return tx.CreateView(ch.view)
	case dropViewOp:
		return tx.DropView(ch.name)
	default:
		return tx.applyToRow(ch, row)
	}
}

func (tx *Tx) applyToRow(ch *change, row *rowBuffer) (err error) {
	var ok bool
	row.columns, row.values, ok = rows.Decode(ch.record, row.columns[:0], row.values[:0])
	t, n := tx.TableByID(ch.table), len(row.columns)
	switch {
	case t == nil || !ok || n > 0 && row.columns[n-1] >= len(t.types):
		ok = false
	case ch.op == deleteOp:
		ok, err = tx.Delete(ch.table, ch.id)
	case ch.op == updateOp && n > 0:
		ok, err = tx.Update(ch.table, ch.id, row.columns, row.values)
	default:
		if ok = n == len(t.types) && ch.id == t.rows.NextID(); ok {
			_, err = tx.Insert(ch.table, row.values)
		}
	}
	if err == nil && !ok {
		return wire.ErrMalformed
	}
	return err
}
