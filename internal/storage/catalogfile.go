package storage

import (
	"bytes"
	"encoding/binary"

	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/vfs"
	"github.com/wasmsql/wasmsql/internal/storage/wire"
)

// The catalog file is the magic, the format in 4 bytes, the content, and a checksum of all that in 4 bytes.
const (
	catalogMagic = "wasmsql catalog\n"
	// format covers all of a database's files.
	format        = 1
	catalogHeader = len(catalogMagic) + 4
)

// catalogContent is what the catalog file holds.
type catalogContent struct {
	salt, lastTable uint64
	views           []*schema.View
	tables          []*Table
}

func (content *catalogContent) code(c *wire.Codec, db *DB) {
	wire.Bits(c, &content.salt)
	wire.Count(c, &content.lastTable)
	wire.Slice(c, &content.views, func(c *wire.Codec, view **schema.View) { wire.View(c, wire.Object(c, view)) })
	wire.Slice(c, &content.tables, func(c *wire.Codec, ref **Table) {
		t := wire.Object(c, ref)
		if !c.Reading() {
			wire.Table(c, t.def)
		} else if def := new(schema.Table); decodeTable(c, def) {
			t.shape = newShape(db, def)
			t.clear()
		} else {
			return
		}
		t.codeContent(c, db.store)
	})
}

func decodeTable(c *wire.Codec, def *schema.Table) bool {
	wire.Table(c, def)
	return c.Err() == nil
}

func (t *Table) codeContent(c *wire.Codec, store *blob.Store) {
	c.Wide(&t.highest)
	t.rows.Code(c, store)
	for i := range t.indexes {
		t.indexes[i].Code(c, store)
	}
}

func (tx *Tx) encodeCatalog(salt uint64) []byte {
	c := &wire.Codec{Data: binary.LittleEndian.AppendUint32([]byte(catalogMagic), format)}
	content := catalogContent{salt, tx.db.lastTable, tx.Views(), tx.Tables()}
	content.code(c, tx.db)
	return binary.LittleEndian.AppendUint32(c.Data, wire.Checksum(0, c.Data))
}

// readCatalog fills an empty transaction from the catalog file.
func (tx *Tx) readCatalog(data []byte) error {
	db, path, end := tx.db, tx.db.dir.file(catalogName), len(data)-4
	if end < catalogHeader || !bytes.HasPrefix(data, []byte(catalogMagic)) {
		return vfs.Damaged(path, "it is truncated, or not a catalog")
	}
	if found := binary.LittleEndian.Uint32(data[len(catalogMagic):]); found > format {
		return sqlerr.New(sqlerr.Unsupported, "%s has format %d, but this version of wasmsql reads formats up to %d", path, found, format)
	}
	if binary.LittleEndian.Uint32(data[end:]) != wire.Checksum(0, data[:end]) {
		return vfs.Damaged(path, "it does not match its checksum")
	}
	var content catalogContent
	c := wire.NewReader(data[catalogHeader:end])
	if content.code(c, db); !c.Require(len(c.Data) == 0) || !tx.adopt(&content) {
		return vfs.Damaged(path, wire.ErrMalformed.Error())
	}
	db.dir.salt, db.lastTable = content.salt, content.lastTable
	return nil
}

// adopt adds the tables and views, and reports whether they are all distinct.
func (tx *Tx) adopt(content *catalogContent) bool {
	for _, view := range content.views {
		if tx.claim(view.Name, named{view: view}) != nil {
			return false
		}
	}
	for _, t := range content.tables {
		id := t.def.ID
		if id > content.lastTable || tx.enroll(t.def) != nil || tx.tables.Set(tx.owner, tableKey(id), t) {
			return false
		}
	}
	return true
}
