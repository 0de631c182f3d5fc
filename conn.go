package wasmsql

import (
	"context"
	"database/sql"
	"database/sql/driver"

	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

type conn struct {
	session *engine.Session
	// owner is set if the database ends with this connection.
	owner *connector
}

var (
	_ driver.ConnPrepareContext = (*conn)(nil)
	_ driver.ConnBeginTx        = (*conn)(nil)
	_ driver.ExecerContext      = (*conn)(nil)
	_ driver.QueryerContext     = (*conn)(nil)
	_ driver.NamedValueChecker  = (*conn)(nil)
	_ driver.Pinger             = (*conn)(nil)
	_ driver.SessionResetter    = (*conn)(nil)
	_ driver.Validator          = (*conn)(nil)
	_ engine.SessionHolder      = (*conn)(nil)
)

func (c *conn) Session() *engine.Session { return c.session }

func (c *conn) Prepare(query string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), query)
}

func (c *conn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	script, err := c.session.Prepare(ctx, query)
	if err != nil {
		return nil, err
	}
	return &stmt{conn: c, script: script}, nil
}

func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	return c.exec(ctx, engine.Call{Text: query, Args: args})
}

func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	return c.query(ctx, engine.Call{Text: query, Args: args})
}

func (c *conn) exec(ctx context.Context, call engine.Call) (driver.Result, error) {
	effect, err := c.session.Exec(ctx, call)
	if err != nil {
		return nil, err
	}
	return result(effect), nil
}

func (c *conn) query(ctx context.Context, call engine.Call) (driver.Rows, error) {
	r := new(rows)
	if err := c.session.Query(ctx, call, &r.result); err != nil {
		return nil, err
	}
	return r, nil
}

func (*conn) CheckNamedValue(arg *driver.NamedValue) error { return engine.CheckArgument(arg) }

func (c *conn) Begin() (driver.Tx, error) {
	return c.BeginTx(context.Background(), driver.TxOptions{})
}

func (c *conn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	mode := engine.TxMode{ReadOnly: options.ReadOnly}
	switch level := sql.IsolationLevel(options.Isolation); level {
	case sql.LevelDefault, sql.LevelReadUncommitted, sql.LevelReadCommitted:
		mode.Isolation = plan.ReadCommitted
	case sql.LevelRepeatableRead, sql.LevelSnapshot:
		mode.Isolation = plan.RepeatableRead
	case sql.LevelSerializable, sql.LevelLinearizable:
		mode.Isolation = plan.Serializable
	default:
		return nil, sqlerr.New(sqlerr.Unsupported, "the isolation level %s is not supported", level)
	}
	if err := c.session.Begin(ctx, mode); err != nil {
		return nil, err
	}
	return c.session, nil
}

func (c *conn) Ping(ctx context.Context) error { return c.ResetSession(ctx) }

// ResetSession keeps the session's state, so that BEGIN as a statement works in a pool of one connection.
func (c *conn) ResetSession(context.Context) error {
	if !c.IsValid() {
		return driver.ErrBadConn
	}
	return nil
}

func (c *conn) IsValid() bool { return !c.session.Closed() }

func (c *conn) Close() error {
	c.session.Close()
	if c.owner != nil {
		return c.owner.Close()
	}
	return nil
}

type result engine.Effect

func (r result) LastInsertId() (int64, error) { return r.FirstID, nil }

func (r result) RowsAffected() (int64, error) { return r.Rows, nil }
