package csv

import (
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// flag is a setting that the file decides unless it is given.
type flag struct{ value, given bool }

func readFlag(options *tabular.Options, name string) (f flag) {
	f.value, f.given = options.Bool(name)
	return f
}

func (f flag) or(detected bool) bool { return f.value || !f.given && detected }

// Settings is what the user says of CSV files. The rest is detected.
type Settings struct {
	// Columns, if set, names and types the columns by position. Those that Optional marks may be missing together.
	Columns  []plan.Field
	Optional func(name string) bool
	// Hints types those of the columns that have one of its names.
	Hints []plan.Field

	syntax      syntax
	encoding    encoding.Encoding
	compression string
	skip        int
	names       []string
	types       []plan.Field
	nulls       []string
	point       byte
	dates       dateFormats

	header, trim, quotedNulls  flag
	allText, padded, keepBlank bool
}

// ReadSettings takes the options of reading CSV.
func ReadSettings(options *tabular.Options) *Settings {
	s := &Settings{syntax: readSyntax(options, 0), dates: readDateFormats(options)}
	s.compression = options.Choice("compression", "auto", "gzip", "zstd", "none", "uncompressed")
	if name, given := options.Text("encoding"); given {
		var err error
		if s.encoding, err = htmlindex.Get(strings.Replace(strings.ToLower(name), "latin-", "latin", 1)); err != nil {
			options.Refuse("unknown encoding %s", sqlerr.Quote(name))
		}
	}
	s.skip = options.Count("skip", 0, -1)
	s.header, s.trim, s.quotedNulls = readFlag(options, "header"), readFlag(options, "trim"), readFlag(options, "allow_quoted_nulls")
	s.allText, _ = options.Bool("all_varchar")
	s.padded, _ = options.Bool("null_padding")
	s.keepBlank = !readFlag(options, "skip_blank_rows").or(true)
	s.names, _ = options.List("names", "column_names")
	s.nulls, _ = options.List("nullstr", "null")
	s.Columns = readTypes(options, "columns")
	s.types = readTypes(options, "types", "column_types", "dtypes")
	if point := options.Choice("decimal_separator", "auto", ".", ","); point != "auto" {
		s.point = point[0]
	}
	if !readFlag(options, "auto_detect").or(true) {
		s.skip, s.header.given = max(s.skip, 0), true
		if s.syntax.delimiter == 0 {
			s.syntax.delimiter = ','
		}
	}
	return s
}

// readSyntax takes the delimiter, the quote and the escape.
func readSyntax(options *tabular.Options, delimiter byte) syntax {
	s := syntax{delimiter: readByte(options, delimiter, "delim", "delimiter", "sep", "separator")}
	s.quote = readByte(options, '"', "quote")
	if s.escape = readByte(options, s.quote, "escape"); s.escape == never {
		s.escape = s.quote
	}
	if s.delimiter != never && (s.delimiter == s.quote || s.delimiter == s.escape) {
		options.Refuse("the delimiter must differ from the quote and the escape")
	}
	return s
}

func readByte(options *tabular.Options, fallback byte, names ...string) byte {
	switch text, given := options.Text(names...); {
	case !given:
		return fallback
	case text == "":
		return never
	case text == `\t`:
		return '\t'
	case len(text) != 1 || text[0] == 0 || text[0] == '\n' || text[0] == '\r' || text[0] >= 0x80:
		options.Refuse("option %s is one ASCII character, not %s", names[0], sqlerr.Quote(text))
		return fallback
	default:
		return text[0]
	}
}

// readTypes takes a list of names, each followed by a type.
func readTypes(options *tabular.Options, names ...string) (fields []plan.Field) {
	values, given := options.List(names...)
	if given && (len(values) == 0 || len(values)%2 != 0) {
		options.Refuse("option %s pairs names with types, as in {'id': 'INTEGER'}", names[0])
		return nil
	}
	for i := 0; i < len(values); i += 2 {
		declared, err := types.ParseType(values[i+1])
		if err != nil {
			options.Refuse("option %s gives column %s the unknown type %s", names[0], sqlerr.Quote(values[i]), sqlerr.Quote(values[i+1]))
		}
		fields = append(fields, plan.Field{Name: values[i], Type: declared.Type})
	}
	return fields
}
