package main

import (
	"bufio"
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"time"

	"github.com/mattn/go-runewidth"

	"github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/internal/engine"
)

type shell struct {
	conn *sql.Conn
	// out takes results, and log everything else.
	out, log io.Writer
	mode     string
	timer    bool
	// depth counts the scripts that are being read.
	depth int
}

// execute runs a statement and prints its rows. Ctrl-C cancels it.
func (s *shell) execute(ctx context.Context, statement string) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	out, log, start := s.out, s.log, time.Now()
	if isTerminal(log) {
		var progress engine.Progress
		ctx = engine.WithProgress(ctx, &progress)
		bar := startBar(log, progress.Parts)
		defer bar.stop()
		if log = bar.yieldTo(log); isTerminal(out) {
			out = bar.yieldTo(out)
		}
	}
	if err := s.query(ctx, statement, out); err != nil {
		return &statementError{statement, err}
	}
	if s.timer {
		fmt.Fprintf(log, "Time: %.3f ms\n", time.Since(start).Seconds()*1000)
	}
	return nil
}

func (s *shell) query(ctx context.Context, statement string, out io.Writer) error {
	rows, err := s.conn.QueryContext(ctx, statement)
	if err != nil {
		return err
	}
	defer rows.Close()
	buffered := bufio.NewWriter(out)
	err = printRows(rows, printers[s.mode](buffered, isTerminal(s.out)))
	return cmp.Or(err, buffered.Flush(), rows.Close())
}

// column runs a query of the shell's own, and returns one column of its rows.
func (s *shell) column(ctx context.Context, index int, query string) ([]string, error) {
	rows, err := s.conn.QueryContext(ctx, query)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var collected collector
	if err := printRows(rows, &collected); err != nil {
		return nil, err
	}
	texts := make([]string, len(collected))
	for i, row := range collected {
		texts[i] = row[index].text
	}
	return texts, nil
}

// statementError keeps the statement, so that a report can point into it.
type statementError struct {
	statement string
	error
}

func (e *statementError) Unwrap() error { return e.error }

func (s *shell) report(err error) {
	fmt.Fprintln(s.log, "Error:", escape(strings.Replace(err.Error(), "wasmsql: ", "", 1)))
	var failed *statementError
	var placed *wasmsql.Error
	if errors.As(err, &failed) && errors.As(err, &placed) && placed.Line > 0 {
		fmt.Fprint(s.log, pointAt(failed.statement, placed.Line, placed.Column))
	}
}

// pointAt returns the text around a position, and a caret under it.
func pointAt(statement string, line, column int) string {
	const reach = 38
	lines := strings.Split(strings.NewReplacer("\t", " ", "\r", "").Replace(statement), "\n")
	characters := []rune(lines[min(line, len(lines))-1])
	at := min(column-1, len(characters))
	before := escape(string(characters[max(at-reach, 0):at]))
	after := escape(string(characters[at:min(at+reach, len(characters))]))
	return fmt.Sprintf("  %s%s\n  %s^\n", before, after, strings.Repeat(" ", runewidth.StringWidth(before)))
}
