package format

import (
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// hiveNull is a NULL in a folder's name.
const hiveNull = "__HIVE_DEFAULT_PARTITION__"

// pathColumn is a column that has one value in each file, which the file's path gives.
type pathColumn struct {
	name string
	// values are text, one for each file.
	values []types.Value
}

// hiveColumns returns the keys of the files' key=value folders. Files that differ in them have none,
// which is an error if they are required. Unless they are, a folder far above all of the files is no partition.
func hiveColumns(files []tabular.Handle, required bool) ([]pathColumn, error) {
	var columns []pathColumn
	for i, file := range files {
		keys, values := hivePairs(file.Path)
		if i == 0 {
			for _, key := range keys {
				columns = append(columns, pathColumn{name: key})
			}
		}
		if !slices.EqualFunc(columns, keys, func(c pathColumn, key string) bool { return strings.EqualFold(c.name, key) }) {
			if required {
				return nil, sqlerr.New(sqlerr.Invalid, "files %q and %q are partitioned by different keys", files[0].Path, file.Path)
			}
			return nil, nil
		}
		for c := range columns {
			columns[c].values = append(columns[c].values, values[c])
		}
	}
	if required {
		return columns, nil
	}
	near := len(columns)
	for dir := filepath.Dir(files[0].Path); near > 0 && strings.Index(filepath.Base(dir), "=") > 0; dir = filepath.Dir(dir) {
		near--
	}
	varying := slices.IndexFunc(columns[:near], func(c pathColumn) bool {
		return slices.ContainsFunc(c.values, func(v types.Value) bool { return v != c.values[0] })
	})
	if varying >= 0 {
		near = varying
	}
	return columns[near:], nil
}

func hivePairs(path string) (keys []string, values []types.Value) {
	for folder := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(path)), "/") {
		key, text, found := strings.Cut(folder, "=")
		if !found || key == "" {
			continue
		}
		key = unescapeFolder(key)
		value := types.StringValue(unescapeFolder(text))
		if text == hiveNull || text == "NULL" {
			value = types.Value{}
		}
		if at := slices.Index(keys, key); at >= 0 {
			values[at] = value
			continue
		}
		keys, values = append(keys, key), append(values, value)
	}
	return keys, values
}

func unescapeFolder(name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	return strings.ToValidUTF8(name, "\uFFFD")
}

// hiveFolder returns the name of the folder for a key's value.
func hiveFolder(key string, v types.Value, t types.Type) string {
	text := hiveNull
	if v.Valid {
		if text = escapeFolder(types.Format(v, t)); text == hiveNull || text == "NULL" {
			text = fmt.Sprintf("%%%02X%s", text[0], text[1:])
		}
	}
	return escapeFolder(key) + "=" + text
}

// escapeFolder leaves only what every file system and every reader takes literally.
func escapeFolder(text string) string {
	var escaped strings.Builder
	for i, c := range []byte(text) {
		letter := 'a' <= c|0x20 && c|0x20 <= 'z'
		if letter || '0' <= c && c <= '9' || c == '-' || c == '_' || c == '.' && i > 0 && i < len(text)-1 {
			escaped.WriteByte(c)
		} else {
			fmt.Fprintf(&escaped, "%%%02X", c)
		}
	}
	return escaped.String()
}

// inferType returns the first type that prints all of the values as they are, so that 007 stays text.
func (c *pathColumn) inferType() types.Type {
	if !slices.ContainsFunc(c.values, func(v types.Value) bool { return v.Valid }) {
		return types.VarcharType
	}
	for _, t := range []types.Type{types.Int64Type, types.DateType, types.TimestampType, types.BoolType} {
		if !slices.ContainsFunc(c.values, func(v types.Value) bool {
			parsed, ok := types.TryParse(v.Str, t)
			return v.Valid && (!ok || types.Format(parsed, t) != v.Str)
		}) {
			return t
		}
	}
	return types.VarcharType
}

// valueAs returns the column's value in one file.
func (c *pathColumn) valueAs(file int, t types.Type) (types.Value, error) {
	if v := c.values[file]; !v.Valid {
		return v, nil
	}
	return types.Parse(c.values[file].Str, t)
}
