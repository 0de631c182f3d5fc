package sqltest

import (
	"database/sql"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/wasmsql/wasmsql/internal/types"
)

// Lines prints rows as test files hold them, below their column names if names is set, and closes them.
func Lines(rows *sql.Rows, names bool) ([]string, error) {
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	if err != nil {
		return nil, err
	}
	var lines []string
	values, targets, cells := make([]any, len(columns)), make([]any, len(columns)), make([]string, len(columns))
	for i, c := range columns {
		targets[i], cells[i] = &values[i], c.Name()
	}
	if names {
		lines = append(lines, strings.Join(cells, "|"))
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		for i, value := range values {
			cells[i] = cell(value, columns[i].DatabaseTypeName())
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	return lines, rows.Err()
}

func cell(value any, typeName string) string {
	switch v := value.(type) {
	case nil:
		return "NULL"
	case string:
		if v == "" {
			return "(empty)"
		}
		return strings.ReplaceAll(v, "\n", `\n`)
	case []byte:
		return fmt.Sprintf("x'%x'", v)
	case float64:
		return strconv.FormatFloat(v, 'g', -1, 64)
	case time.Time:
		return instant(v, typeName)
	default:
		return fmt.Sprint(v)
	}
}

func instant(t time.Time, typeName string) string {
	switch typeName {
	case "DATE":
		return types.Format(types.IntValue(types.FloorDiv(t.UnixMicro(), types.MicrosPerDay)), types.DateType)
	case "TIME":
		return types.Format(types.IntValue(t.Sub(time.Time{}).Microseconds()), types.TimeType)
	default:
		return types.Format(types.IntValue(t.UnixMicro()), types.TimestampType)
	}
}
