package engine

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

func newTestSession(t *testing.T) *Session {
	t.Helper()
	db, err := Open(t.Context(), Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	s, err := db.NewSession()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// numbers returns the first column of a query.
func numbers(t *testing.T, s *Session, text string, args ...any) (got []int64) {
	t.Helper()
	_, rows, err := s.Stream(t.Context(), text, args...)
	if err == nil {
		err = column.Drain(rows, func(batch *column.Batch) error {
			for i := range batch.Rows {
				got = append(got, batch.Columns[0].Int(i))
			}
			return nil
		})
	}
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return got
}

var oneField = []plan.Field{{Name: "N", Type: types.Int64Type}}

func oneRow(n int64) *column.BatchReader {
	return &column.BatchReader{Batches: []column.Batch{{Rows: 1, Columns: []column.Vector{column.FromValues(types.Int64Type, types.IntValue(n))}}}}
}

type panickingReader struct{ *column.BatchReader }

func (r panickingReader) Next() (*column.Batch, error) {
	if len(r.Batches) == 0 {
		panic("out of rows")
	}
	return r.BatchReader.Next()
}

type panickingExternal struct{}

func (panickingExternal) Open([]int, plan.Inputs) (column.Source, error) { panic("out of rows") }

func TestPanicUndoesOnlyItsStatement(t *testing.T) {
	s := newTestSession(t)
	numbers(t, s, "CREATE TABLE t (n BIGINT); BEGIN; INSERT INTO t VALUES (1)")
	// One panics on the session's goroutine, the other on a worker's.
	for _, relation := range []*plan.Relation{
		{Fields: oneField, External: panickingExternal{}},
		ReaderRelation(oneField, panickingReader{oneRow(2)}),
	} {
		for _, table := range []string{"t", "created"} {
			_, err := s.Load(t.Context(), Load{Table: table, Relation: relation, Create: true})
			if !errors.Is(err, sqlerr.Internal) || table == "t" && !strings.Contains(err.Error(), "out of rows, at session_test.go") {
				t.Errorf("got error %v", err)
			}
		}
	}
	if got := numbers(t, s, "COMMIT; CREATE TABLE created (n BIGINT); SELECT n FROM t"); !slices.Equal(got, []int64{1}) {
		t.Errorf("got %v", got)
	}
}

func TestLoadMatchesColumnsByName(t *testing.T) {
	s := newTestSession(t)
	numbers(t, s, "CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, m INT DEFAULT 20, n SMALLINT)")
	if rows, err := s.Load(t.Context(), Load{Table: "T", Relation: ReaderRelation(oneField, oneRow(300))}); rows != 1 || err != nil {
		t.Fatalf("%d rows (error %v)", rows, err)
	}
	if got := numbers(t, s, "SELECT id + m + n + ? FROM t", int16(4000)); !slices.Equal(got, []int64{4321}) {
		t.Errorf("got %v", got)
	}
}

func TestCacheKeepsWhatIsUsed(t *testing.T) {
	var c cache[int]
	c.put("used", new(1))
	c.put("unused", new(2))
	for i := range 1000 {
		c.put(strings.Repeat("x", 4000+i), new(i))
		if c.get("used") == nil {
			t.Fatalf("lost after %d others", i)
		}
	}
	if c.get("unused") != nil {
		t.Error("an unused entry is kept for good")
	}
}
