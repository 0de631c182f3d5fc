package engine

import (
	"context"
	"database/sql/driver"
	"errors"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

// Session is a connection's state. It is safe for concurrent use, and runs one statement at a time.
type Session struct {
	db      *DB
	closed  atomic.Bool
	streams streamSet

	mu sync.Mutex
	// tx is nil outside of a transaction.
	tx          *transaction
	foreignKeys bool
	// run and lifted are kept for their buffers.
	run    run
	lifted syntax.Lifted
}

// Call is statements with their arguments, which have passed CheckArgument. It has a Script, or else Text.
type Call struct {
	Script *Script
	Text   string
	Args   []driver.NamedValue
}

// Effect tells what the last statement did that wrote rows.
type Effect struct {
	Rows int64
	// FirstID is the first auto-increment number that was generated or, if none was, the last that was given.
	FirstID int64
}

// Prepare parses a text. If it is one statement, it also checks that the tables and columns exist.
func (s *Session) Prepare(ctx context.Context, text string) (script *Script, err error) {
	err = s.with(ctx, nil, func(r *run) (err error) {
		if script, err = s.db.script(r.ctx, text); err != nil || len(script.statements) != 1 {
			return err
		}
		return s.reading(r, func() error { return checkNames(r, script.statements[0]) })
	})
	return script, err
}

// Exec runs statements to their end, and drops the rows that they yield.
func (s *Session) Exec(ctx context.Context, call Call) (effect Effect, err error) {
	err = s.with(ctx, nil, func(r *run) error {
		err := s.runCall(r, call)
		effect = r.effect
		return err
	})
	return effect, err
}

// Query runs statements, and sets result to the rows of the last.
func (s *Session) Query(ctx context.Context, call Call, result *Result) error {
	result.Heading = noColumns
	return s.with(ctx, result, func(r *run) error { return s.runCall(r, call) })
}

// with gives work the session to itself, and turns a panic into an error.
func (s *Session) with(ctx context.Context, result *Result, work func(r *run) error) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer recoverInto(&err)
	if s.closed.Load() {
		return errClosed
	}
	r := &s.run
	r.start(ctx, s, result)
	defer r.finish()
	return work(r)
}

func (s *Session) runCall(r *run, call Call) error {
	if call.Script == nil {
		call.Script = s.db.scripts.get(call.Text)
	}
	switch {
	case call.Script != nil:
		return s.runScript(r, call.Script, call.Args)
	case len(call.Args) == 0:
		return s.runLiteral(r, call.Text)
	default:
		return s.runText(r, call.Text, call.Args)
	}
}

func (s *Session) runText(r *run, text string, args []driver.NamedValue) error {
	script, err := s.db.script(r.ctx, text)
	if err != nil {
		return err
	}
	return s.runScript(r, script, args)
}

func (s *Session) runScript(r *run, script *Script, args []driver.NamedValue) (err error) {
	if args, err = script.arrange(args); err != nil {
		return err
	}
	result, before := r.result, s.tx
	r.result = nil
	for i, st := range script.statements {
		if i == len(script.statements)-1 {
			r.result = result
		}
		if err = s.runWithArguments(r, st, args); err != nil {
			break
		}
	}
	// The script's COMMIT will never come, and the connection would go back to the pool with the writer's turn.
	if err != nil && s.tx != nil && s.tx != before {
		s.endTransaction()
	}
	return err
}

func (s *Session) runWithArguments(r *run, st *statement, args []driver.NamedValue) error {
	r.params.reset()
	for _, position := range st.arguments {
		if err := r.params.addArgument(&args[position]); err != nil {
			return err
		}
	}
	return s.runStatement(r, st)
}

func (s *Session) runStatement(r *run, st *statement) error {
	if err := r.interrupted(); err != nil {
		return err
	}
	if st.writes {
		return s.writing(r, func() error { return r.perform(st) })
	}
	return s.reading(r, func() error { return r.perform(st) })
}

// AllowFiles fails if statements must not touch files.
func (s *Session) AllowFiles() error {
	if !s.db.config.FileAccess {
		return sqlerr.New(sqlerr.AccessDenied, "files cannot be read or written, because file_access is off")
	}
	return nil
}

// Closed reports whether the session or its database was closed.
func (s *Session) Closed() bool { return s.closed.Load() }

// Close ends the session's transaction and its open results.
func (s *Session) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed.Swap(true) {
		return
	}
	s.streams.closeAll()
	if s.tx != nil {
		s.endTransaction()
	}
	s.db.mu.Lock()
	defer s.db.mu.Unlock()
	delete(s.db.sessions, s)
}

// recoverInto, when deferred, turns a panic into an error, and gives a code to an error that lacks one.
func recoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = sqlerr.New(sqlerr.Internal, "internal error: %.200v, at %s", cause, panicSite())
	} else if *err != nil {
		*err = coded(*err)
	}
}

// panicSite names the functions nearest to a panic, for a bug report.
func panicSite() string {
	_, below, _ := strings.Cut(string(debug.Stack()), "\npanic(")
	var places []string
	for line := range strings.Lines(below) {
		if fields := strings.Fields(line); line[0] == '\t' && !strings.Contains(line, "/runtime/") && len(places) < 4 {
			places = append(places, fields[0][strings.LastIndexByte(fields[0], '/')+1:])
		}
	}
	return strings.Join(places, " < ")
}

func coded(err error) *sqlerr.Error {
	if failure, ok := errors.AsType[*sqlerr.Error](err); ok {
		return failure
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return sqlerr.Interrupted(err)
	}
	return sqlerr.New(sqlerr.Internal, "internal error: %w", err)
}
