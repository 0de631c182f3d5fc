package engine

import (
	"os"
	"path/filepath"
	"strings"
)

// overlaps reports whether writing to a path, which need not exist, could touch the database's directory:
// it leads there, or to a folder among whose partitions the directory would count.
func (s *store) overlaps(path string) bool {
	if s.dir == "" {
		return false
	}
	path = resolved(path)
	for dir := resolved(s.dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if strings.Contains(filepath.Base(dir), "=") && isSameFile(filepath.Dir(dir), path) {
			return true
		}
	}
	for child := ""; path != child; path, child = filepath.Dir(path), path {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, s.identity) {
			return true
		}
	}
	return false
}

// resolved makes a path absolute. Links come first, since they decide where a ".." leads.
func resolved(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if current, err := os.Getwd(); err == nil && strings.HasPrefix(filepath.Clean(path), "..") {
		return filepath.Join(resolved(current), path)
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

func isSameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, otherErr := os.Stat(b)
	return err == nil && otherErr == nil && os.SameFile(first, second)
}
