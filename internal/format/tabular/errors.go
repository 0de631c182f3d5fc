package tabular

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Place is where something went wrong, as far as it is known. Row and Line count from 1.
type Place struct {
	Path      string
	Row, Line int64
	Column    string
}

// Error places a failure. One that has no code is taken for damage to the file.
// If err is from AtValue, the place's Row is that of the first value.
func (p Place) Error(err error) error {
	if at := (*ValueError)(nil); errors.As(err, &at) {
		err = at.Err
		if p.Row > 0 {
			p.Row += int64(at.Index)
		}
	}
	var coded *sqlerr.Error
	var system *fs.PathError
	switch {
	case errors.As(err, &coded) && coded.Code == sqlerr.Canceled:
		return coded
	case errors.As(err, &coded):
		return sqlerr.New(coded.Code, "%s: %s", p, coded.Message)
	case errors.As(err, &system):
		return sqlerr.New(sqlerr.IO, "%s: %w", p, system.Err)
	default:
		return sqlerr.New(sqlerr.Corrupt, "%s: %w", p, err)
	}
}

func (p Place) String() string {
	var steps []string
	if p.Path != "" {
		steps = append(steps, fmt.Sprintf("file %q", p.Path))
	}
	if p.Row > 0 {
		steps = append(steps, fmt.Sprint("row ", p.Row))
	}
	if p.Line > 0 {
		steps = append(steps, fmt.Sprint("line ", p.Line))
	}
	if p.Column != "" {
		steps = append(steps, "column "+sqlerr.Quote(p.Column))
	}
	return strings.Join(steps, ", ")
}

// ValueError is the failure of one value in a run of them.
type ValueError struct {
	Index int
	Err   error
}

func (e *ValueError) Error() string { return e.Err.Error() }

// AtValue returns err as the failure of the value at an index.
func AtValue(index int, err error) error { return &ValueError{Index: index, Err: WithoutIndex(err)} }

// MoveIndex renumbers the value that err is about, if it is about one.
func MoveIndex(err error, move func(int) int) error {
	if at := (*ValueError)(nil); errors.As(err, &at) {
		return AtValue(move(at.Index), at.Err)
	}
	return err
}

// WithoutIndex returns the failure of a value whose index is not that of a row.
func WithoutIndex(err error) error {
	if at := (*ValueError)(nil); errors.As(err, &at) {
		return at.Err
	}
	return err
}

// Guard turns a decoder's panic into an error: an Account's refusal, or an index that damaged data put out of range.
func Guard(decode func() error) (err error) {
	defer func() {
		switch failure := recover().(type) {
		case nil:
		case refusal:
			err = failure.err
		default:
			err = sqlerr.New(sqlerr.Corrupt, "malformed data (%v)", failure)
		}
	}()
	return decode()
}
