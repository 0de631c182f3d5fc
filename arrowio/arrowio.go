// Package arrowio moves data in and out of a wasmsql database in bulk: Arrow records, files and rows.
//
// Every function takes a *sql.DB or a *sql.Conn of the wasmsql driver. On a *sql.Conn it joins the connection's
// open transaction. A load is one statement: it applies defaults and constraints as INSERT does, and adds all of
// its rows or none. Columns are matched by name, in any case. A table's name is taken as it is, without quotes.
//
// # Ownership
//
// Data is copied in both directions. A load neither releases nor keeps what it is given, so the caller
// releases its records and readers as usual. The records of [Query] hold no memory of the database:
// one that the caller retains stays valid after the reader, and the database, are closed.
package arrowio

import (
	"context"
	"database/sql"
	"strings"

	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/plan"
)

// DB is a database or one of its connections.
type DB interface{ *sql.DB | *sql.Conn }

// connection is a session, and how to give it back.
type connection struct {
	*engine.Session
	// borrowed is set if the connection came from a pool.
	borrowed *sql.Conn
}

func connect[D DB](ctx context.Context, db D) (c connection, err error) {
	conn, _ := any(db).(*sql.Conn)
	if pool, ok := any(db).(*sql.DB); ok {
		if conn, err = pool.Conn(ctx); err != nil {
			return c, err
		}
		c.borrowed = conn
	}
	if c.Session, err = engine.SessionOf(conn); err != nil {
		c.release()
	}
	return c, err
}

func (c connection) release() {
	if c.borrowed != nil {
		_ = c.borrowed.Close() // It fails only if it is closed already.
	}
}

// describe returns some columns of a table, or all of them.
func (c connection) describe(ctx context.Context, table string, columns []string) ([]plan.Field, error) {
	quote := func(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
	list := []string{"*"}
	for i, name := range columns {
		list = append(list[:i], "t."+quote(name))
	}
	heading, rows, err := c.Stream(ctx, "SELECT "+strings.Join(list, ", ")+" FROM "+quote(table)+" AS t LIMIT 0")
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	fields := make([]plan.Field, len(heading.Names))
	for i := range fields {
		fields[i] = plan.Field{Name: heading.Names[i], Type: heading.Types[i]}
	}
	return fields, nil
}
