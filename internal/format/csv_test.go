package format_test

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(text)
	must(t, err)
	return encoded
}

func TestCSVAsPeopleSaveIt(t *testing.T) {
	const clean = "id,name,price,day\n007,Zoë,1234.5,2024-01-31\n12,\"a \"\"b\"\"\nc\",,2024-03-04\n"
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for name, text := range map[string]string{
		"clean":             clean,
		"byte-order mark":   "\uFEFF" + clean,
		"UTF-16":            encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), replace(",", "\t")),
		"UTF-16 big-endian": encode(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"Windows-1252":      encode(t, charmap.Windows1252, clean),
		"decimal commas":    replace(",", ";", "1234.5", "1.234,5"),
		"thousands":         replace("1234.5", `"1,234.5"`),
		"spaced thousands":  replace(",", ";", "1234.5", "1\u00a0234,5"),
		"bars":              replace(",", "|"),
		"sep line":          "sep=:\n" + replace(",", ":"),
		"line ends":         replace("day\n", "day\r\n", "31\n", "31\r", "04\n", "04"),
		"blank rows":        "\n" + replace("31\n", "31\n\n  \n,,,\n") + ",,,\n\n",
		"title":             "Prices, in euros\n\n" + clean,
		"padded title":      "Prices,,,\n,,,\n" + clean,
		"notes":             "# Exported: today\n# By: a, b, c, d, e\n" + clean,
		"spaces":            replace(",", " , ", "day\n", "day \n"),
		"all quoted":        "\"id\",\"name\",\"price\",\"day\"\n\"007\",\"Zoë\",\"1234.5\",\"2024-01-31\"\n\"12\",\"a \"\"b\"\"\nc\",\"\",\"2024-03-04\"\n",
		"last separator":    replace("day\n", "day,\n", "31\n", "31,\n", "04\n", "04,\n"),
		"day first":         replace("2024-01-31", "31/01/2024", "2024-03-04", "04/03/2024"),
		"month first":       replace("2024-01-31", "1/31/24", "2024-03-04", "3/4/24"),
		"dots":              replace("2024-01-31", "31.01.2024", "2024-03-04", "4.3.2024"),
		"month names":       replace("2024-01-31", "31-Jan-2024", "2024-03-04", `"March 4th, 2024"`),
	} {
		t.Run(name, func(t *testing.T) {
			in := input(save(t, t.TempDir(), "a.csv", text))
			want := []string{"id VARCHAR; name VARCHAR; price DOUBLE; day DATE", "007|Zoë|1234.5|2024-01-31", "12|a \"b\"\nc|NULL|2024-03-04"}
			wantTable(t, in, want...)
			in.Target = fields(t, want[0])
			wantTable(t, in, want...)
		})
	}
}

func TestCSVColumnTypes(t *testing.T) {
	for values, want := range map[string]string{
		"1;-20;0;+3;−4":                    "BIGINT;1;-20;0;3;-4",
		"1;2.5;1e3;.5;NaN":                 "DOUBLE;1.0;2.5;1000.0;0.5;nan",
		"1;0.1234567890123456789":          "DOUBLE;1.0;0.12345678901234568",
		"1;-9223372036854775808":           "BIGINT;1;-9223372036854775808",
		"1;9223372036854775808":            "DECIMAL(38,0);1;9223372036854775808",
		"1,000;1,000,000":                  "BIGINT;1000;1000000",
		"1,5;1.000":                        "DOUBLE;1.5;1000.0",
		"1.000;2.500":                      "DOUBLE;1.0;2.5",
		"1;2;007":                          "VARCHAR;1;2;007",
		"1.5;2.5;-01.5":                    "VARCHAR;1.5;2.5;-01.5",
		"1;+4930123456":                    "VARCHAR;1;+4930123456",
		"192.168.100.200":                  "VARCHAR;192.168.100.200",
		"555 123 456":                      "VARCHAR;555 123 456",
		"1.2.24":                           "VARCHAR;1.2.24",
		"1e999":                            "VARCHAR;1e999",
		"Nan;inf":                          "VARCHAR;Nan;inf",
		"TRUE;false":                       "BOOLEAN;true;false",
		"2024-02-29;2023-02-29":            "VARCHAR;2024-02-29;2023-02-29",
		"1815-06-18;2024/1/2":              "DATE;1815-06-18;2024-01-02",
		"13/01/2024;01/13/2024":            "VARCHAR;13/01/2024;01/13/2024",
		"9:30;12:05:01.25;12:15 AM;1:00pm": "TIME;09:30:00;12:05:01.25;00:15:00;13:00:00",
		"25:00":                            "VARCHAR;25:00",
		"2024-01-31;2024-01-31T10:00:00.5Z;2024-01-31 00:30:00+01:00;1/31/2024 3:04 PM": "TIMESTAMP;2024-01-31 00:00:00;" +
			"2024-01-31 10:00:00.5;2024-01-30 23:30:00;2024-01-31 15:04:00",
	} {
		text := "c\n\"" + strings.ReplaceAll(values, ";", "\"\n\"") + "\"\n"
		t.Run(values, func(t *testing.T) {
			wantTable(t, input(save(t, t.TempDir(), "a.csv", text)), strings.Split("c "+want, ";")...)
		})
	}
}

func TestCSVLayoutsAndOptions(t *testing.T) {
	for _, c := range []struct{ text, options, want string }{
		{"1,a\n2,b\n", "", "column0 BIGINT; column1 VARCHAR~1|a~2|b"},
		{"1,5;2,5\n3,5;4,5\n", "", "column0 DOUBLE; column1 DOUBLE~1.5|2.5~3.5|4.5"},
		{",a,A\n0,x,y\n", "", "column0 BIGINT; a VARCHAR; A_1 VARCHAR~0|x|y"},
		{"name,2023\nx,1\ny,2\n", "header", "name VARCHAR; 2023 BIGINT~x|1~y|2"},
		{"price\n1,5\n2\n", "", "price DOUBLE~1.5~2.0"},
		{"a,b\n5\" disk,\"\"\n", "", `a VARCHAR; b VARCHAR~5" disk|`},
		{"a,b\n03/04/2025,04/13/2025\n", "", "a DATE; b DATE~2025-03-04|2025-04-13"},
		{"a;b\n1.234;0,5\n", "", "a BIGINT; b DOUBLE~1234|0.5"},
		{"a\n03/04/2025\n", "dateformat=%d/%m/%Y", "a DATE~2025-04-03"},
		{"a\n20250403\n", "dateformat=%Y%m%d", "a DATE~2025-04-03"},
		{"a\n\"1,234\"\n", "decimal_separator=,", "a DOUBLE~1.234"},
		{"a,b\n1,2\n", "header=false", "column0 VARCHAR; column1 VARCHAR~a|b~1|2"},
		{"x,y\na,b\n1,2\n", "skip=1 all_varchar", "a VARCHAR; b VARCHAR~1|2"},
		{"a,b\n007,2\n", "types=a&INT&B&DECIMAL(3,1)", "a INTEGER; b DECIMAL(3,1)~7|2.0"},
		{"1,2\n", "columns=x&TINYINT&y&VARCHAR", "x TINYINT; y VARCHAR~1|2"},
		{"1,2\n", "names=x", "x BIGINT; column1 BIGINT~1|2"},
		{"a,b\nNA,\n-1,NA\n2,\"NA\"\n", "nullstr=NA&-1", "a BIGINT; b VARCHAR~NULL|~NULL|NULL~2|NA"},
		{"\"a\",\"b\"\n\"\",\"x\"\n\"y\",\n", "", "a VARCHAR; b VARCHAR~|x~y|NULL"},
		{"a,b\n1\n2,x\n", "null_padding", "a BIGINT; b VARCHAR~1|NULL~2|x"},
		{"a\n1\n\n2\n", "skip_blank_rows=false", "a BIGINT~1~NULL~2"},
		{"a,b\n x ,\"\"\n", "trim=false allow_quoted_nulls", "a VARCHAR; b VARCHAR~ x |NULL"},
		{`a:b` + "\n" + `'x\'y':"z`, `delim=: quote=' escape=\`, `a VARCHAR; b VARCHAR~x'y|"z`},
		{encode(t, charmap.Windows1251, "a\nпривет\n"), "encoding=windows-1251", "a VARCHAR~привет"},
	} {
		t.Run(c.text, func(t *testing.T) {
			wantTable(t, input(save(t, t.TempDir(), "a.csv", c.text), strings.Fields(c.options)...), strings.Split(c.want, "~")...)
		})
	}
}

func TestCSVKeepsTheSpacesOfFreeText(t *testing.T) {
	text, want := "n,excerpt\n", []string{"n BIGINT; excerpt VARCHAR"}
	for i := range 200 {
		excerpt := fmt.Sprint("a cut of prose ", i, strings.Repeat(" ", i%4/3))
		text, want = text+fmt.Sprint(i, ",", excerpt, "\n"), append(want, fmt.Sprint(i, "|", excerpt))
	}
	wantTable(t, input(save(t, t.TempDir(), "a.csv", text)), want...)
}

func TestCSVErrors(t *testing.T) {
	for _, c := range []struct {
		text, target string
		code         sqlerr.Code
		says         string
	}{
		{"a,day\n1,03/04/2025\n", "", sqlerr.Ambiguous, `column "day": the date "03/04/2025" may have its day or its month first; set dateformat`},
		{"a,day\n1,03/04/2025\n", "a INT; day DATE", sqlerr.Ambiguous, "dateformat"},
		{"a;b\n1;1.234\n", "", sqlerr.Ambiguous, "decimal_separator"},
		{"a,b\n\"x\ny\",1\n\nz\n", "", sqlerr.Corrupt, "row 2, line 5: the row has 1 of 2 values"},
		{"a,b\r\n1,2\r\n3,4,5\r\n", "", sqlerr.Corrupt, "row 2, line 3: the row has 3 values"},
		{"a,b\n1,2\n3,\"cut", "", sqlerr.Corrupt, "row 2, line 3: a quote is never closed"},
		{"a,b\n1,\"x\"y\n", "", sqlerr.Corrupt, "row 1, line 2: text follows a closing quote"},
		{"a,b\n1,x\n2,\"y\"\"\nz\"\nthree,z\n", "a INT; b VARCHAR", sqlerr.Conversion, `row 3, line 5, column "a"`},
		{"one,2\n3,4\n", "a INT; b INT", sqlerr.Conversion, `row 1, line 1, column "a"`},
		{"a\n128\n", "a TINYINT", sqlerr.Conversion, `row 1, line 2, column "a"`},
		{"a,b\n1,2\n", "a INT", sqlerr.Invalid, "2 columns where 1"},
		{"a\né\n\xe9\n", "", sqlerr.Ambiguous, "line 2: the text is neither all UTF-8 nor like Windows-1252"},
		{encode(t, charmap.Windows1251, "a\nпривет\n"), "", sqlerr.Ambiguous, "encoding="},
		{"\xff\xfea\x00\n\x001", "", sqlerr.Corrupt, "not valid in the file's encoding"},
		{"PK\x03\x04\x00\x00", "", sqlerr.Corrupt, "not CSV"},
		{"", "", sqlerr.Invalid, "no columns"},
	} {
		t.Run(c.text, func(t *testing.T) {
			in := input(save(t, t.TempDir(), "a.csv", c.text))
			if c.target != "" {
				in.Target = fields(t, c.target)
			}
			_, err := read(t, in)
			wantError(t, err, c.code, "a.csv", c.says)
		})
	}
}

func TestCSVRefusesBadOptions(t *testing.T) {
	path := save(t, t.TempDir(), "a.csv", "a\n1\n")
	for _, setting := range []string{"hedaer", "header=perhaps", "delim=ab", "skip=-1", "encoding=klingon", "dateformat=%Q", "types=a", "types=a&WORD"} {
		_, err := read(t, input(path, setting))
		name, _, _ := strings.Cut(setting, "=")
		wantError(t, err, sqlerr.Invalid, name)
	}
}
