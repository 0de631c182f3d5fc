package engine

import (
	"errors"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// shape stands for the key lookups or small writes whose texts differ only in their literals. It is learnt from a
// statement that has run as written, so other statements never pay for being planned twice.
type shape struct {
	// statement has parameters for the literals. It is nil if that text does not parse.
	statement *statement
	// heading is that of the statement as written.
	heading *Heading
	// rest counts the texts that are to run as written before the shape is learnt anew. It is 0 while the shape serves.
	rest atomic.Int32
}

// shapeRest is how long a shape rests that did not suit, as it may when its table has grown or changed.
const shapeRest = 100

var errUnsuited = errors.New("the plan with parameters does not stand for the one with literals")

// admits reports whether a plan with parameters is as good as one with literals, and gives the same columns.
func (sh *shape) admits(c *compiled) bool {
	return c.small && !c.singleUse && slices.Equal(c.heading.Names, sh.heading.Names) && slices.Equal(c.heading.Types, sh.heading.Types)
}

// runLiteral runs a text that has no arguments and is not cached, by its shape if it has one.
func (s *Session) runLiteral(r *run, text string) error {
	defer func() { clear(s.lifted.Literals) }() // They keep the text alive.
	if !s.lifted.Lift(text) {
		return s.runText(r, text, nil)
	}
	sh := s.db.shapes.get(unsafe.String(unsafe.SliceData(s.lifted.Text), len(s.lifted.Text)))
	if sh != nil && sh.rest.Load() == 0 {
		if err := s.runShape(r, sh); !mayStemFromLifting(err) {
			return err
		}
		return s.runText(r, text, nil)
	}
	if err := s.runText(r, text, nil); err != nil {
		return err
	}
	if r.plan != nil && r.plan.small && (sh == nil || sh.rest.Add(-1) <= 1) {
		s.learnShape(r.plan.heading)
	}
	return nil
}

func (s *Session) runShape(r *run, sh *shape) error {
	r.params.reset()
	for _, literal := range s.lifted.Literals {
		if literal.IsString {
			r.params.add(types.StringValue(literal.Str), types.VarcharType)
		} else {
			r.params.add(types.IntValue(literal.Int), types.Int64Type)
		}
	}
	r.shape = sh
	err := s.runStatement(r, sh.statement)
	r.shape = nil
	return err
}

// mayStemFromLifting reports whether the statement as written might have fared otherwise, if only by an error that
// points into the user's text. A failed statement has left nothing behind, so it can run again.
func mayStemFromLifting(err error) bool {
	if err == nil {
		return false
	}
	failure, ok := errors.AsType[*sqlerr.Error](err)
	if !ok {
		return true
	}
	switch failure.Code {
	case sqlerr.Canceled, sqlerr.Busy, sqlerr.Conflict, sqlerr.IO, sqlerr.Corrupt, sqlerr.OutOfMemory, sqlerr.Closed,
		sqlerr.PrimaryKey, sqlerr.Unique, sqlerr.ForeignKey:
		return false
	default:
		return true
	}
}

func (s *Session) learnShape(heading *Heading) {
	text, sh := string(s.lifted.Text), &shape{heading: heading}
	if script, err := parseScript(text); err == nil && len(script.statements) == 1 && script.arguments == len(s.lifted.Literals) {
		sh.statement = script.statements[0]
	} else {
		sh.rest.Store(shapeRest)
	}
	s.db.shapes.put(text, sh)
}
