package engine

import (
	"context"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Result is a statement's rows: those in Values, one after the other, and then those of Stream.
type Result struct {
	*Heading
	Values []types.Value
	// Stream is nil if Values has all rows. Otherwise it is to be closed.
	Stream *Stream

	// inline saves a short row an allocation.
	inline [2]types.Value
}

// Stream is Query for a caller that wants batches, with arguments as database/sql takes them. The reader is to be closed.
func (s *Session) Stream(ctx context.Context, text string, values ...any) (*Heading, column.Reader, error) {
	args, err := checkArguments(values)
	if err != nil {
		return nil, nil, err
	}
	result := new(Result)
	if err := s.Query(ctx, Call{Text: text, Args: args}, result); err != nil {
		return nil, nil, err
	}
	return result.Heading, &resultReader{Result: result}, nil
}

// resultReader yields a result's values as batches too.
type resultReader struct {
	*Result
	rows rowBuffer
}

func (r *resultReader) Next() (*column.Batch, error) {
	if len(r.Values) == 0 {
		if r.Stream == nil {
			return nil, nil
		}
		return r.Stream.Next()
	}
	r.rows.init(r.Types)
	for width := len(r.Types); len(r.Values) > 0 && !r.rows.full(); r.Values = r.Values[width:] {
		r.rows.add(r.Values[:width])
	}
	return r.rows.batch(), nil
}

func (r *resultReader) Close() {
	if r.Values = nil; r.Stream != nil {
		r.Stream.Close()
	}
}
