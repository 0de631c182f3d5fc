package main

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func runShell(t *testing.T, stdin string, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, log bytes.Buffer
	code = run(t.Context(), args, strings.NewReader(stdin), &out, &log)
	return code, out.String(), log.String()
}

const sample = `SELECT * FROM (VALUES (1, '日本', 1.50, DATE '2024-02-29'), (200, 'a,"b"', NULL, NULL), (3, '', -2.25, NULL)) v(id, name, price, day)`

func TestOutput(t *testing.T) {
	for name, c := range map[string]struct {
		stdin string
		args  []string
		want  string
	}{
		"table": {"", []string{"-c", sample}, ` id | name  | price | day
----+-------+-------+-----------
  1 | 日本  |  1.50 | 2024-02-29
200 | a,"b" |  NULL | NULL
  3 |       | -2.25 | NULL
(3 rows)
`},
		"csv": {"", []string{"-mode", "csv", "-c", sample}, "id,name,price,day\n1,日本,1.50,2024-02-29\n200,\"a,\"\"b\"\"\",,\n3,\"\",-2.25,\n"},
		"json": {"", []string{":memory:", "-mode", "json", "-c", "SELECT true AS b, 0.5::DOUBLE AS f, 'nan'::DOUBLE AS n, TIME '01:02:03' AS t, NULL AS x"},
			`[{"b":true,"f":0.5,"n":"nan","t":"01:02:03","x":null}]` + "\n"},
		"no rows": {"", []string{"-c", "SELECT 1 AS a WHERE false", "-c", ".mode json", "-c", "SELECT 1 WHERE false"}, "a\n-\n(0 rows)\n[]\n"},
		"escaping": {"SELECT chr(27) || '[2J' || chr(10) || chr(155) || chr(8238) AS \"a\tb\"", nil,
			"a\\tb\n---------------------\n\\x1b[2J\\n\\u009b\\u202e\n(1 row)\n"},
		"script": {"\ufeff-- a comment; with a semicolon\n.mode csv\nCREATE TABLE t (s TEXT); BEGIN;\nINSERT INTO t VALUES ('lost'); ROLLBACK;\n" +
			"INSERT INTO t\nVALUES ('a;\n.b');\n.tables\nSELECT s FROM t -- no semicolon", nil, "t\ns\n\"a;\n.b\"\n"},
		"UTF-16": {"\xff\xfe" + strings.Join(strings.Split("SELECT 1 AS a;\r\n", ""), "\x00") + "\x00", []string{"-mode", "csv"}, "a\n1\n"},
		"quit":   {".quit\nSELECT 1;", nil, ""},
	} {
		t.Run(name, func(t *testing.T) {
			if code, out, log := runShell(t, c.stdin, c.args...); code != exitOK || out != c.want {
				t.Errorf("exit %d, %s\n%s\nwant\n%s", code, log, out, c.want)
			}
		})
	}
}

func TestFailures(t *testing.T) {
	loop := filepath.Join(t.TempDir(), "loop.sql")
	if err := os.WriteFile(loop, []byte(".read "+loop), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		stdin string
		args  []string
		code  int
		want  string
	}{
		{"CREATE TABLE t (a INT);\n\nSELECT a,\n  nope FROM t;\nSELECT 1;", nil, exitFailure, "stdin:3: "},
		{"SELECT 1,\n  nope;", nil, exitFailure, "    nope;\n    ^\n"},
		{"SELECT 'open", nil, exitFailure, "stdin:1: "},
		{"\n.nope", nil, exitFailure, "stdin:2: there is no command .nope"},
		{".timer maybe", nil, exitFailure, "usage: .timer on|off"},
		{".schema nope", nil, exitFailure, "nope"},
		{".read " + loop, nil, exitFailure, "more than 16 deep"},
		{"", []string{":memory:?nope=1"}, exitFailure, "nope"},
		{"", []string{"-mode", "xml"}, exitUsage, "choose table, csv or json"},
		{"", []string{":memory:", "SELECT 1"}, exitUsage, "pass SQL with -c"},
	} {
		if code, out, log := runShell(t, c.stdin, c.args...); code != c.code || out != "" || !strings.Contains(log, c.want) {
			t.Errorf("%q %q: exit %d, output %q, log %q", c.stdin, c.args, code, out, log)
		}
	}
}

func TestSchemaRecreatesTheDatabase(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "db")
	runShell(t, `CREATE TABLE "odd name" (id INT PRIMARY KEY, s VARCHAR(5) NOT NULL); CREATE VIEW v AS SELECT id FROM "odd name";`, dir)
	_, schema, _ := runShell(t, ".schema", dir)
	if code, again, log := runShell(t, schema+".schema"); code != exitOK || again != schema || strings.Count(schema, "CREATE") != 2 {
		t.Errorf("exit %d, %s\n%s\nwant\n%s", code, log, again, schema)
	}
}

func TestLongResults(t *testing.T) {
	const query = "SELECT chr(range % 200 + 1) AS c FROM range(2500)"
	if _, out, log := runShell(t, query, "-timer"); strings.Count(out, "\n") != 2503 || !strings.HasPrefix(log, "Time: ") {
		t.Errorf("%d lines, log %q", strings.Count(out, "\n"), log)
	}
	_, out, _ := runShell(t, query, "-mode", "json")
	var rows []struct{ C string }
	if err := json.Unmarshal([]byte(out), &rows); err != nil || len(rows) != 2500 || rows[126].C != "\x7f" {
		t.Errorf("%d rows, %v", len(rows), err)
	}
}

// canceling ends a context when output begins.
type canceling context.CancelFunc

func (cancel canceling) Write(p []byte) (int, error) {
	cancel()
	return len(p), nil
}

func TestCancellationEndsAnEndlessResult(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var log bytes.Buffer
	if code := run(ctx, []string{"-c", "SELECT * FROM range(1000000000000)"}, nil, canceling(cancel), &log); code != exitFailure {
		t.Errorf("exit %d, log %q", code, &log)
	}
}

func TestCompletion(t *testing.T) {
	db, err := sql.Open("wasmsql", "")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	s := &shell{}
	if s.conn, err = db.Conn(t.Context()); err != nil {
		t.Fatal(err)
	}
	defer s.conn.Close()
	if _, err := s.conn.ExecContext(t.Context(), "CREATE TABLE orders (origin TEXT, größe INT)"); err != nil {
		t.Fatal(err)
	}
	for typed, want := range map[string][]string{
		".t": {".tables", ".timer"}, "SEL": {"SELECT"}, "sel": {"select"}, "SELECT * FROM or": {"orders"},
		"SELECT o.or": {"o.origin"}, "SELECT grö": {"größe"}, "SELECT date_tr": {"date_trunc"},
	} {
		head, words, tail := s.complete(t.Context(), typed+" x", len([]rune(typed)))
		for i, word := range words {
			words[i] = head[strings.LastIndex(head, " ")+1:] + word
		}
		if !slices.Equal(words, want) || tail != " x" {
			t.Errorf("%q completes to %q, before %q", typed, words, tail)
		}
	}
}

func TestProgressBar(t *testing.T) {
	if got, want := drawBar(1, 4, 1500*time.Millisecond), "25% [==========                              ] 1.5 s"; got != want {
		t.Errorf("got %q", got)
	}
	var screen bytes.Buffer
	polled := make(chan struct{}, 100)
	b := startBar(&screen, func() (int64, int64) {
		polled <- struct{}{}
		return 4, 4
	})
	<-polled
	if _, err := b.yieldTo(&screen).Write([]byte("row")); err != nil || !strings.Contains(screen.String(), "99%") ||
		!strings.HasSuffix(screen.String(), eraseLine+"row") {
		t.Errorf("the screen holds %q, %v", &screen, err)
	}
}
