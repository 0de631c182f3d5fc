package engine

import (
	"context"
	"database/sql"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// SessionHolder is the driver's connection, as sql.Conn.Raw passes it.
type SessionHolder interface{ Session() *Session }

// SessionOf returns a connection's session, which serves until the connection is closed.
func SessionOf(conn *sql.Conn) (session *Session, err error) {
	err = conn.Raw(func(driverConn any) error {
		holder, ok := driverConn.(SessionHolder)
		if !ok {
			return sqlerr.New(sqlerr.Invalid, "the connection is a %T, not one of wasmsql's", driverConn)
		}
		session = holder.Session()
		return nil
	})
	return session, err
}

// Tuning holds the settings that only tests change.
type Tuning struct {
	// LowerOnly switches the optimiser off.
	LowerOnly bool
	// FixParams plans for the values of parameters however small the tables are.
	FixParams bool
	Space     rewire.SpaceConfig
}

type tuningKey struct{}

// WithTuning returns a context that tunes the database which is opened under it, by a sql.DB's first connection.
func WithTuning(ctx context.Context, tuning Tuning) context.Context {
	return context.WithValue(ctx, tuningKey{}, tuning)
}

// Progress counts the parts of the tables and files that statements scan. It is safe for concurrent use.
type Progress struct{ read, total atomic.Int64 }

// Parts returns how many parts were read, of how many. Skipped parts are never read, so a statement may end early.
func (p *Progress) Parts() (read, total int64) {
	read, total = p.read.Load(), p.total.Load()
	return min(read, total), total
}

type progressKey struct{}

// WithProgress returns a context under which statements report to p.
func WithProgress(ctx context.Context, p *Progress) context.Context {
	return context.WithValue(ctx, progressKey{}, p)
}

// track makes a source report to the context's Progress, if it has one.
func track(ctx context.Context, source column.Source) column.Source {
	p, ok := ctx.Value(progressKey{}).(*Progress)
	if !ok {
		return source
	}
	p.total.Add(int64(source.Parts()))
	return trackedSource{source, p}
}

type trackedSource struct {
	column.Source
	progress *Progress
}

func (s trackedSource) Read(part int, yield func(*column.Batch) error) error {
	defer s.progress.read.Add(1)
	return s.Source.Read(part, yield)
}
