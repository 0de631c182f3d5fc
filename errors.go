package wasmsql

import "github.com/wasmsql/wasmsql/internal/sqlerr"

// Error is the type of every failure that the database reports; get at it with errors.As. Its fields are
//
//	Code         Code   // one of the constants below
//	Message      string // the cause
//	Line, Column int    // the place in the statement's text, from 1; both 0 if there is none
//
// An underlying failure, such as context.DeadlineExceeded or fs.ErrNotExist, stays visible to errors.Is.
type Error = sqlerr.Error

// Code classifies an [Error]. It is an error itself, so errors.Is(err, wasmsql.ErrUnique) works.
type Code = sqlerr.Code

// Mistakes in a statement.
const (
	ErrSyntax        Code = sqlerr.Syntax        // The text is not SQL.
	ErrUnsupported   Code = sqlerr.Unsupported   // It is SQL that wasmsql does not run.
	ErrUndefined     Code = sqlerr.Undefined     // There is no such table, column, function or other object.
	ErrAmbiguous     Code = sqlerr.Ambiguous     // A name or a file can be read in more than one way.
	ErrAlreadyExists Code = sqlerr.AlreadyExists // A name is in use.
	ErrTypeMismatch  Code = sqlerr.TypeMismatch  // An operand's type does not suit its place.
	ErrGrouping      Code = sqlerr.Grouping      // A column is neither grouped nor aggregated.
	ErrInvalid       Code = sqlerr.Invalid       // An argument, option or definition makes no sense.
)

// Failures that stem from values.
const (
	ErrConversion  Code = sqlerr.Conversion  // A value does not convert to a type.
	ErrOverflow    Code = sqlerr.Overflow    // A number is out of range.
	ErrCardinality Code = sqlerr.Cardinality // There are several rows where one is needed.
)

// Violated constraints.
const (
	ErrPrimaryKey Code = sqlerr.PrimaryKey // A primary key is duplicate.
	ErrUnique     Code = sqlerr.Unique     // A unique key is duplicate.
	ErrNotNull    Code = sqlerr.NotNull    // A NOT NULL column would hold NULL.
	ErrCheck      Code = sqlerr.Check      // A CHECK is false.
	ErrForeignKey Code = sqlerr.ForeignKey // A row would lack its parent.
	ErrTooLong    Code = sqlerr.TooLong    // A value is longer than its column's declared length.
)

// Failures of transactions and of access.
const (
	ErrTransaction  Code = sqlerr.Transaction  // A statement does not suit the state of the transaction.
	ErrConflict     Code = sqlerr.Conflict     // A repeatable-read transaction writes after another has committed.
	ErrBusy         Code = sqlerr.Busy         // The writer's turn did not come within busy_timeout.
	ErrLocked       Code = sqlerr.Locked       // Another process has the database open.
	ErrReadOnly     Code = sqlerr.ReadOnly     // The database or the transaction is read-only.
	ErrAccessDenied Code = sqlerr.AccessDenied // file_access is off.
)

// Failures of the environment.
const (
	ErrIO            Code = sqlerr.IO            // A file cannot be read or written.
	ErrCorrupt       Code = sqlerr.Corrupt       // A file is damaged.
	ErrOutOfMemory   Code = sqlerr.OutOfMemory   // A statement needs more than memory_limit.
	ErrLimitExceeded Code = sqlerr.LimitExceeded // A statement or value is beyond a fixed limit.
	ErrCanceled      Code = sqlerr.Canceled      // The context has ended.
	ErrClosed        Code = sqlerr.Closed        // The database is closed.
	ErrInternal      Code = sqlerr.Internal      // A bug in wasmsql.
)
