package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/peterh/liner"

	"github.com/wasmsql/wasmsql/internal/function"
)

// interact prompts for statements until the user leaves. An error ends only its statement.
func (s *shell) interact(ctx context.Context) error {
	editor := liner.NewLiner()
	defer editor.Close()
	editor.SetCtrlCAborts(true)
	editor.SetMultiLineMode(true)
	editor.SetTabCompletionStyle(liner.TabPrints)
	editor.SetWordCompleter(func(line string, cursor int) (string, []string, string) { return s.complete(ctx, line, cursor) })
	if past, err := os.ReadFile(historyPath()); err == nil {
		_, _ = editor.ReadHistory(bytes.NewReader(past)) // A damaged history is no reason to refuse work.
	}
	defer s.saveHistory(editor)

	fmt.Fprintln(s.log, "End a statement with a semicolon. .help lists the commands, and Ctrl-D leaves.")
	sc := &script{shell: s}
	var entry []string
	for {
		prompt := "wasmsql> "
		if sc.pending.Len() > 0 {
			prompt = "     ... "
		}
		line, err := editor.Prompt(prompt)
		switch {
		case errors.Is(err, liner.ErrPromptAborted):
			sc, entry = &script{shell: s}, nil
			continue
		case errors.Is(err, io.EOF):
			fmt.Fprintln(s.log)
			return nil
		case err != nil:
			return err
		}
		if err = sc.feed(ctx, line+"\n"); err == nil {
			err = sc.drain(ctx, false)
		}
		if entry = append(entry, line); sc.pending.Len() == 0 {
			remember(editor, entry)
			entry = nil
		}
		if errors.Is(err, errQuit) {
			return nil
		} else if err != nil {
			s.report(err)
		}
	}
}

// remember adds a statement to the history as one line, unless a comment would then swallow its rest.
func remember(editor *liner.State, lines []string) {
	if joined := strings.Join(lines, " "); !strings.Contains(joined, "--") {
		lines = []string{joined}
	}
	for _, line := range lines {
		if line = strings.TrimSpace(line); line != "" {
			editor.AppendHistory(line)
		}
	}
}

func historyPath() string {
	home, _ := os.UserHomeDir()
	return cmp.Or(os.Getenv("WASMSQL_HISTORY"), filepath.Join(home, ".wasmsql_history"))
}

func (s *shell) saveHistory(editor *liner.State) {
	var history bytes.Buffer
	_, err := editor.WriteHistory(&history)
	if err = cmp.Or(err, os.WriteFile(historyPath(), history.Bytes(), 0o600)); err != nil {
		s.report(fmt.Errorf("cannot save the history: %w", err))
	}
}

const keywords = `ALTER ANALYZE BACKUP BEGIN BETWEEN BIGINT BOOLEAN CASE CAST CHECKPOINT COLUMN COMMIT CONFLICT COPY CREATE CROSS
	DECIMAL DEFAULT DELETE DESC DESCRIBE DISTINCT DOUBLE DROP ELSE EXCEPT EXISTS EXPLAIN FILTER FOREIGN FROM FULL GROUP HAVING ILIKE
	INDEX INNER INSERT INTEGER INTERSECT INTERVAL INTO JOIN LATERAL LEFT LIKE LIMIT NULL OFFSET ORDER OVER PARTITION PRIMARY
	RECURSIVE REFERENCES RETURNING RIGHT ROLLBACK SELECT SHOW TABLE THEN TIMESTAMP TRUNCATE UNION UNIQUE UPDATE USING VALUES
	VARCHAR VIEW WHEN WHERE WINDOW WITH`

// complete returns the words that continue the one before the cursor, and the text around that word.
func (s *shell) complete(ctx context.Context, line string, cursor int) (head string, words []string, tail string) {
	characters := []rune(line)
	typed, tail := string(characters[:cursor]), string(characters[cursor:])
	head = strings.TrimRightFunc(typed, func(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) })
	var known []string
	if head == "." {
		head = ""
		for _, c := range commands() {
			known = append(known, c.name)
		}
	} else {
		known = s.vocabulary(ctx, head, typed[len(head):])
	}
	for _, word := range known {
		if strings.HasPrefix(strings.ToLower(word), strings.ToLower(typed[len(head):])) && escape(word) == word {
			words = append(words, word)
		}
	}
	slices.Sort(words)
	return head, slices.Compact(words), tail
}

// vocabulary returns the words that may follow head. Keywords take the case of what has been typed.
func (s *shell) vocabulary(ctx context.Context, head, typed string) []string {
	// Where the catalog cannot be read, completion just offers less.
	tables, _ := s.tables(ctx)
	before := strings.Fields(strings.ToUpper(head))
	if len(before) > 0 && slices.Contains([]string{"FROM", "JOIN", "INTO", "UPDATE", "DESCRIBE", ".SCHEMA"}, before[len(before)-1]) {
		return append(tables, "read_parquet", "read_csv", "read_arrow")
	}
	columns, _ := s.column(ctx, 0, "SELECT column_name FROM information_schema.columns")
	if strings.HasSuffix(head, ".") || typed == "" {
		return columns
	}
	reserved := keywords
	if typed == strings.ToLower(typed) {
		reserved = strings.ToLower(keywords)
	}
	return slices.Concat(tables, columns, strings.Fields(reserved), function.Names())
}
