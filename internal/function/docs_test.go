package function

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var rewrite = flag.Bool("rewrite", false, "rewrite docs/functions.md from the table")

const docsPath = "../../docs/functions.md"

const docsIntro = `<!-- Generated from the table in internal/function: go test ./internal/function -run Docs -rewrite -->

# Functions and operators

A function gives NULL for a NULL argument unless it says otherwise. Arguments in brackets are optional. NUMBER is any
numeric type, DATETIME is DATE, TIME or TIMESTAMP, and STRING is VARCHAR or BLOB. A string literal or a parameter takes
the type that its place needs; other values need a ~CAST~ between text, numbers and dates.

## Operators

| Operator | Result |
|---|---|
| ~+~ ~-~ ~*~ ~%~ on integers | BIGINT; HUGEINT or UBIGINT if an operand is. Overflow is an error |
| ~+~ ~-~ ~%~ on decimals | An exact DECIMAL with the larger scale |
| ~*~ on decimals | An exact DECIMAL with the sum of the scales, which may be at most 38 |
| ~+~ ~-~ ~*~ ~%~ with a FLOAT or DOUBLE | DOUBLE if either operand is one, and else FLOAT |
| ~/~ | DOUBLE |
| ~DIV~ | The quotient as an integer, rounded toward zero. Like ~/~ and ~%~, it gives NULL for a divisor of zero |
| ~&~ ~\|~ ~<<~ ~>>~ | Bitwise, on BIGINT |
| ~\|\|~ | Both operands as text, joined |
| ~LIKE~, ~ILIKE~ | ~%~ matches any text and ~_~ one character. There is no escape character without ~ESCAPE~ |
| DATE ~+~ or ~-~ an integer | The DATE so many days away |
| DATE ~-~ DATE | The days between them. For timestamps use ~date_diff~ |
| DATE ~+~ TIME | TIMESTAMP |
| ~+ INTERVAL 3 DAY~, ~- INTERVAL '1 year 2 hours'~ | TIMESTAMP, or for a TIME a TIME. A day that the new month lacks becomes its last |

## Casts

| From | To | Rule |
|---|---|---|
| An integer or decimal | An integer or decimal | Rounds half away from zero |
| FLOAT or DOUBLE | An integer | Rounds half to even |
| FLOAT or DOUBLE | DECIMAL | Rounds half away from zero |
| A number | BOOLEAN | True unless it is zero |
| Text | BOOLEAN | ~true~, ~t~, ~yes~, ~y~, ~on~, ~1~ and their opposites |
| Text | DATE, TIME, TIMESTAMP | ~2024-02-29 23:59:59.999999~ or a part of it, also with ~T~. A TIMESTAMP with an offset such as ~+02:00~ becomes UTC |
| Text | BLOB | The same bytes. In a literal, ~\xHH~ is one byte |
| BLOB | Text | The same bytes, which must be UTF-8 |

A value that does not fit is an error, or NULL under ~TRY_CAST~.
`

func manual() string {
	var page strings.Builder
	page.WriteString(strings.ReplaceAll(docsIntro, "~", "`"))
	for _, f := range families() {
		fmt.Fprintf(&page, "\n## %s\n\n", f.title)
		if f.intro != "" {
			page.WriteString(f.intro + "\n\n")
		}
		page.WriteString("| Function | Result | Other names |\n|---|---|---|\n")
		for _, e := range f.entries {
			names, aliases := strings.Fields(e.names), ""
			if len(names) > 1 {
				aliases = "`" + strings.Join(names[1:], "`, `") + "` "
			}
			fmt.Fprintf(&page, "| `%s(%s)` | %s | %s|\n", names[0], e.signature, strings.ReplaceAll(e.doc, "|", `\|`), aliases)
		}
	}
	return page.String()
}

func TestDocsAreCurrent(t *testing.T) {
	if *rewrite {
		if err := os.WriteFile(docsPath, []byte(manual()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	page, err := os.ReadFile(docsPath)
	if err != nil {
		t.Fatal(err)
	}
	if strings.ReplaceAll(string(page), "\r\n", "\n") != manual() {
		t.Error("docs/functions.md is stale: run this test with -rewrite")
	}
}
