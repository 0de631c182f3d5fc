// Package sqltest runs SQL tests that are written as data. A file holds blocks that blank lines keep apart,
// and comments that start with #:
//
//	exec                      query                 query unordered         error conversion
//	CREATE TABLE t (a INT);   SELECT a, 'x' ...     SELECT ...              SELECT CAST('x' AS INT)
//	INSERT INTO t ...         ----                  ----                    ----
//	                          1|x                   rows, in any order      a part of the message
//	                          NULL|x
//
// An exec block may expect the number of rows affected below "----", and "query names" puts the column names
// above the rows. $TMP in a statement stands for a directory that belongs to the file.
package sqltest

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

const separator = "----"

type block struct {
	line int
	// comments are the comments and blank lines above the block.
	comments []string
	command  string
	options  []string
	sql      string
	// want is nil without a separator.
	want []string
}

type file struct {
	path   string
	blocks []*block
	// trailer holds the comments below the last block.
	trailer []string
}

func readFile(path string) (*file, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	f := &file{path: path}
	lines := strings.Split(strings.TrimRight(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n"), "\n")
	for at := 0; at < len(lines); {
		if line := lines[at]; strings.TrimSpace(line) == "" || line[0] == '#' {
			f.trailer = append(f.trailer, line)
			at++
			continue
		}
		length := slices.Index(lines[at:], "")
		if length < 0 {
			length = len(lines) - at
		}
		b, err := parseBlock(lines[at : at+length])
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, at+1, err)
		}
		b.line, b.comments, f.trailer = at+1, f.trailer, nil
		f.blocks = append(f.blocks, b)
		at += length
	}
	return f, nil
}

func parseBlock(lines []string) (*block, error) {
	words, body := strings.Fields(lines[0]), lines[1:]
	b := &block{command: words[0], options: words[1:]}
	if at := slices.Index(body, separator); at >= 0 {
		body, b.want = body[:at], append([]string{}, body[at+1:]...)
	}
	b.sql = strings.Join(body, "\n")
	unknown := func(option string) bool { return option != "unordered" && option != "names" }
	switch {
	case b.command == "exec" && len(b.options) == 0:
	case b.command == "query" && !slices.ContainsFunc(b.options, unknown):
	case b.command == "error" && len(b.options) == 1:
	default:
		return nil, fmt.Errorf("%q is not exec, query [unordered] [names] or error CODE", lines[0])
	}
	return b, nil
}

func (f *file) write() error {
	var lines []string
	for _, b := range f.blocks {
		lines = append(lines, b.comments...)
		lines = append(lines, strings.Join(append([]string{b.command}, b.options...), " "), b.sql)
		if b.want != nil {
			lines = append(append(lines, separator), b.want...)
		}
	}
	return os.WriteFile(f.path, []byte(strings.Join(append(lines, f.trailer...), "\n")+"\n"), 0o600)
}
