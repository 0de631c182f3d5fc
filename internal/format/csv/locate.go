package csv

import (
	"errors"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

// textError is an error at an offset of the file's text.
type textError struct {
	offset int64
	column string
	err    error
}

func (e *textError) Error() string { return e.err.Error() }

// placed turns a fault in the text from some offset on into a textError.
func placed(err error, offset int64) error {
	if f := (*fault)(nil); errors.As(err, &f) {
		return &textError{offset: offset + int64(f.at), column: f.column, err: f.err}
	}
	return err
}

// explain names the file, and the row and line of a textError. They are counted only now.
func (f *file) explain(err error) error {
	place := tabular.Place{Path: f.handle.Path}
	if at := (*textError)(nil); errors.As(err, &at) {
		_ = tabular.Guard(func() error { // Without the memory to count them, the error does without.
			place.Row, place.Line = f.locate(at.offset)
			return nil
		})
		place.Column, err = at.column, at.err
	}
	return place.Error(err)
}

// locate returns the row and the line of an offset, or 0 for what cannot be told.
func (f *file) locate(offset int64) (row, line int64) {
	account := f.resources.NewAccount(readingTask)
	defer account.Close()
	inRows := f.width > 0 && offset >= f.start
	before := offset
	if inRows {
		before = f.start
	}
	head, err := f.head(account, int(before))
	if line = 1 + countLineEnds(head); err != nil || !inRows {
		return 0, line
	}
	blocks, err := f.split(account)
	if err != nil {
		return 0, 0
	}
	defer blocks.in.close()
	var r rowReader
	var data []byte
	for row = 1; blocks.offset < offset; {
		var start int64
		if data, start, err = blocks.next(data); err != nil || len(data) == 0 {
			return 0, 0
		}
		if offset < blocks.offset {
			line += countLineEnds(data[:offset-start])
			data = data[:f.wholeRows(append(data[:offset-start], ' '))]
		} else {
			line += countLineEnds(data)
		}
		for r.reset(account, &f.dialect, data); r.more(); row += int64(r.rows) {
			if r.next() != nil {
				return 0, line
			}
		}
	}
	return row, line
}
