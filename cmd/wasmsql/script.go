package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/wasmsql/wasmsql/internal/syntax"
)

// script gathers lines into statements and runs them.
type script struct {
	*shell
	// name tells where errors are; it is empty if the user has just typed the text.
	name    string
	pending strings.Builder
	// line counts the lines before the pending text.
	line int
	// scanned is the length of the pending text when it was last found to be incomplete.
	scanned int
}

// runScript runs statements and dot commands until one fails.
func (s *shell) runScript(ctx context.Context, name string, input io.Reader) error {
	sc, lines := &script{shell: s, name: name}, bufio.NewReader(input)
	// Windows programs start text with a byte-order mark, and may write UTF-16. Other text is passed on byte for byte.
	if first, err := lines.Peek(1); err == nil && first[0] >= 0xef {
		lines = bufio.NewReader(transform.NewReader(lines, unicode.BOMOverride(transform.Nop)))
	}
	for {
		line, readErr := lines.ReadString('\n')
		if readErr != nil && !errors.Is(readErr, io.EOF) {
			return readErr
		}
		if err := sc.feed(ctx, line); err != nil {
			return err
		}
		if readErr != nil {
			return sc.drain(ctx, true)
		}
	}
}

// feed takes a line with its line break.
func (sc *script) feed(ctx context.Context, line string) error {
	if strings.HasPrefix(strings.TrimSpace(line), ".") {
		if err := sc.drain(ctx, false); err != nil {
			return err
		}
		if sc.pending.Len() == 0 {
			sc.line++
			return sc.place(sc.line, sc.command(ctx, strings.TrimSpace(line)))
		}
	}
	sc.pending.WriteString(line)
	// Looking through a long statement again only when it has doubled keeps the cost linear.
	const short = 16 << 10
	if size := sc.pending.Len(); !strings.Contains(line, ";") || size > short && size < 2*sc.scanned {
		return nil
	}
	return sc.drain(ctx, false)
}

// drain runs the pending statements that are complete, and at the end of the input also one without a semicolon.
func (sc *script) drain(ctx context.Context, atEnd bool) error {
	text := sc.pending.String()
	statements, rest := syntax.Split(text)
	if atEnd && rest != "" {
		statements, rest = append(statements, rest), ""
	}
	sc.pending.Reset()
	for _, statement := range statements {
		statement = strings.TrimSpace(statement)
		before, after, _ := strings.Cut(text, statement)
		sc.line += strings.Count(before, "\n")
		if err := sc.execute(ctx, statement); err != nil {
			return sc.place(sc.line+1, err)
		}
		sc.line, text = sc.line+strings.Count(statement, "\n"), after
	}
	start := len(text)
	if rest != "" {
		start = max(strings.LastIndex(text, rest), 0)
	}
	sc.line += strings.Count(text[:start], "\n")
	sc.pending.WriteString(text[start:])
	sc.scanned = sc.pending.Len()
	return nil
}

func (sc *script) place(line int, err error) error {
	if err == nil || sc.name == "" {
		return err
	}
	return fmt.Errorf("%s:%d: %w", sc.name, line, err)
}
