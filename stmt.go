package wasmsql

import (
	"context"
	"database/sql/driver"

	"github.com/wasmsql/wasmsql/internal/engine"
)

// stmt is parsed text. Its plans are made when it runs, since they depend on the schema and on the arguments' types.
type stmt struct {
	conn   *conn
	script *engine.Script
}

var (
	_ driver.StmtExecContext  = (*stmt)(nil)
	_ driver.StmtQueryContext = (*stmt)(nil)
)

// NumInput leaves the check of the arguments to the engine, whose error has a code and names what is missing.
func (*stmt) NumInput() int { return -1 }

func (*stmt) Close() error { return nil }

func (s *stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	return s.conn.exec(ctx, engine.Call{Script: s.script, Args: args})
}

func (s *stmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return s.conn.query(ctx, engine.Call{Script: s.script, Args: args})
}

func (s *stmt) Exec(args []driver.Value) (driver.Result, error) {
	return s.ExecContext(context.Background(), positional(args))
}

func (s *stmt) Query(args []driver.Value) (driver.Rows, error) {
	return s.QueryContext(context.Background(), positional(args))
}

func positional(values []driver.Value) []driver.NamedValue {
	args := make([]driver.NamedValue, len(values))
	for i, value := range values {
		args[i] = driver.NamedValue{Ordinal: i + 1, Value: value}
	}
	return args
}
