package format

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// finder lists the files that paths, patterns and folders stand for.
type finder struct {
	ctx   context.Context
	kind  Kind
	found []string
}

func findFiles(ctx context.Context, paths []string, kind Kind) ([]tabular.Handle, error) {
	if len(paths) == 0 {
		return nil, sqlerr.New(sqlerr.Invalid, "no file is named")
	}
	var files []tabular.Handle
	for _, path := range paths {
		f := finder{ctx: ctx, kind: kind}
		if err := f.find(path); err != nil {
			return nil, tabular.Place{Path: path}.Error(err)
		}
		slices.SortFunc(f.found, compareNaturally)
		for _, name := range slices.Compact(f.found) {
			file, err := tabular.NewHandle(name)
			if err != nil {
				return nil, tabular.Place{Path: name}.Error(err)
			}
			files = append(files, file)
		}
	}
	return files, nil
}

func (f *finder) find(path string) error {
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		err = f.folder(path, 0)
	case err == nil:
		f.found = append(f.found, path)
	case strings.Contains(path, "://"):
		return sqlerr.New(sqlerr.Unsupported, "URLs are not supported, only local files")
	case isPattern(path):
		base, pattern := filepath.Clean(path), []string(nil)
		for isPattern(base) && !exists(base) {
			base, pattern = filepath.Dir(base), slices.Insert(pattern, 0, filepath.Base(base))
		}
		err = f.match(base, pattern)
	}
	if err == nil && len(f.found) == 0 {
		return &fs.PathError{Err: noMatch{}}
	}
	return err
}

type noMatch struct{}

func (noMatch) Error() string { return "no data file matches" }

func (noMatch) Is(target error) bool { return target == fs.ErrNotExist }

func isPattern(path string) bool { return strings.ContainsAny(path, "*?[") }

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// isHidden reports whether a name is one that writers give to markers and to unfinished work, such as _SUCCESS.
func isHidden(name string) bool {
	return name[0] == '.' || name[0] == '_' && !strings.Contains(name, "=")
}

func (f *finder) list(dir string) ([]fs.DirEntry, error) {
	if err := tabular.Interrupted(f.ctx); err != nil {
		return nil, err
	}
	if !isFolder(dir) {
		return nil, nil
	}
	return os.ReadDir(dir)
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// folder adds the data files below dir: those of the format, and those without an extension.
func (f *finder) folder(dir string, depth int) error {
	const maxDepth = 32
	if depth > maxDepth {
		return sqlerr.New(sqlerr.LimitExceeded, "folders are nested more than %d deep", maxDepth)
	}
	entries, err := f.list(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		name, _ := extension(path)
		switch kind := kindsByName[name]; {
		case err != nil || isHidden(entry.Name()):
		case isFolder(path):
			err = f.folder(path, depth+1)
		case name == "" || kind != Detect && (f.kind == Detect || f.kind == kind):
			f.found = append(f.found, path)
		}
	}
	return err
}

// match adds the files below base that the steps of a pattern lead to.
func (f *finder) match(base string, pattern []string) error {
	if len(pattern) == 0 {
		if exists(base) && !isFolder(base) {
			f.found = append(f.found, base)
		}
		return nil
	}
	step, rest := pattern[0], pattern[1:]
	if !isPattern(step) {
		return f.match(filepath.Join(base, step), rest)
	}
	entries, err := f.list(base)
	if step == "**" && err == nil {
		if slices.Contains(rest, "**") {
			return sqlerr.New(sqlerr.Invalid, "a pattern can have ** only once")
		}
		if len(rest) == 0 {
			rest = []string{"*"}
		}
		err = f.match(base, rest)
	}
	for _, entry := range entries {
		path := filepath.Join(base, entry.Name())
		switch matches, bad := filepath.Match(step, entry.Name()); {
		case errors.Is(bad, filepath.ErrBadPattern):
			return sqlerr.New(sqlerr.Invalid, "malformed pattern")
		case err != nil || !matches || isHidden(entry.Name()) && step[0] != entry.Name()[0]:
		case step != "**":
			err = f.match(path, rest)
		case entry.IsDir():
			err = f.match(path, pattern)
		}
	}
	return err
}

// compareNaturally orders paths by byte, except that part-9 comes before part-10.
func compareNaturally(a, b string) int {
	isDigit := func(s string, i int) bool { return i < len(s) && '0' <= s[i] && s[i] <= '9' }
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	if same > 0 && isDigit(a, same-1) || isDigit(a, same) && isDigit(b, same) {
		end := same
		for isDigit(a, end) && isDigit(b, end) {
			end++
		}
		if isDigit(a, end) {
			return 1
		} else if isDigit(b, end) {
			return -1
		}
	}
	return strings.Compare(a, b)
}
