// Package sqlerr holds the one error type that the database returns.
package sqlerr

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Code classifies an error. It is an error itself, so that errors.Is(err, code) works.
type Code string

// The codes. Their texts are part of the public API.
const (
	Syntax        Code = "syntax"
	Unsupported   Code = "unsupported"
	Undefined     Code = "undefined"
	Ambiguous     Code = "ambiguous"
	AlreadyExists Code = "already_exists"
	TypeMismatch  Code = "type_mismatch"
	Grouping      Code = "grouping"
	Invalid       Code = "invalid"
	Conversion    Code = "conversion"
	Overflow      Code = "overflow"
	Cardinality   Code = "cardinality"
	PrimaryKey    Code = "primary_key"
	Unique        Code = "unique"
	NotNull       Code = "not_null"
	Check         Code = "check"
	ForeignKey    Code = "foreign_key"
	TooLong       Code = "too_long"
	Transaction   Code = "transaction"
	Conflict      Code = "conflict"
	Busy          Code = "busy"
	Locked        Code = "locked"
	ReadOnly      Code = "read_only"
	AccessDenied  Code = "access_denied"
	IO            Code = "io"
	Corrupt       Code = "corrupt"
	OutOfMemory   Code = "out_of_memory"
	LimitExceeded Code = "limit_exceeded"
	Canceled      Code = "canceled"
	Closed        Code = "closed"
	Internal      Code = "internal"
)

func (c Code) Error() string { return string(c) }

// Error is a failure with a code and, where it stems from the statement's text, a position.
type Error struct {
	Code    Code
	Message string
	// Line and Column count from 1, in characters of the user's text. Both are 0 without a position.
	Line, Column int

	cause error
}

// New returns an error with a formatted message. An operand of %w stays visible to errors.Is and errors.As.
func New(code Code, format string, args ...any) *Error {
	formatted := fmt.Errorf(format, args...)
	return &Error{Code: code, Message: formatted.Error(), cause: formatted}
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return "wasmsql: " + e.Message
	}
	return fmt.Sprintf("wasmsql: %s (line %d, column %d)", e.Message, e.Line, e.Column)
}

// Is reports whether target is the error's code.
func (e *Error) Is(target error) bool {
	code, ok := target.(Code)
	return ok && code == e.Code
}

// Unwrap returns the underlying failure, such as a context's or the file system's.
func (e *Error) Unwrap() error { return e.cause }

// At returns a copy of e that points at a byte offset in text. A position that e already has is kept.
func At(e *Error, text string, offset int) *Error {
	if e.Line != 0 || offset < 0 {
		return e
	}
	before := text[:min(offset, len(text))]
	placed := *e
	placed.Line = 1 + strings.Count(before, "\n")
	placed.Column = 1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
	return &placed
}

// Interrupted wraps the error of a context that has ended.
func Interrupted(cause error) *Error { return New(Canceled, "statement interrupted: %w", cause) }

// Quote renders user data for a message, cut short so that no message floods a log.
func Quote(s string) string {
	const most = 80
	if len(s) > most {
		return fmt.Sprintf("%q…", strings.ToValidUTF8(s[:most], ""))
	}
	return fmt.Sprintf("%q", s)
}
