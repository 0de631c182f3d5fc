package function

import (
	"github.com/google/uuid"

	"github.com/wasmsql/wasmsql/internal/types"
)

// DatabaseName is the name of the one schema.
const DatabaseName = "main"

// version starts with a release of MySQL, because clients of that dialect choose their SQL by it.
const version = "8.0.36-wasmsql"

func systemFamily() family {
	return family{title: "System", kind: ScalarKind, entries: []entry{
		{"version", "", "`" + version + "`.", inline(func([]expr) expr { return Text(version) })},
		{"database current_database schema current_schema", "", "`" + DatabaseName + "`.", inline(func([]expr) expr { return Text(DatabaseName) })},
		{"typeof pg_typeof", "value ANY", "The name of the value's type.", inline(func(a []expr) expr { return Text(a[0].Type.String()) })},
		{"uuid gen_random_uuid uuidv4", "", "A random UUID.", volatile(types.VarcharType, func() value { return types.StringValue(uuid.NewString()) })},
		{"uuidv7", "", "A random UUID that sorts by the time it was made.",
			volatile(types.VarcharType, func() value { return types.StringValue(uuid.Must(uuid.NewV7()).String()) })},
	}}
}
