// Package wasmsql is an embedded, columnar SQL database for database/sql, without cgo. It compiles each query to
// WebAssembly and runs it on all cores.
//
//	import _ "github.com/wasmsql/wasmsql"
//
//	db, err := sql.Open("wasmsql", "./shop.db?memory_limit=2GB")
//
// # Data source names
//
// A DSN is the path of a directory, which is created on first use, or ":memory:" (or the empty string).
// Options follow a question mark, with & between them. An unknown one is an error.
//
//	threads       goroutines for one query; GOMAXPROCS by default
//	memory_limit  such as 400MB or 2GiB; by default three quarters of the machine's or the cgroup's memory
//	engine        adaptive (the default), compiler or interpreter
//	read_only     true refuses every write
//	busy_timeout  how long a writer waits for its turn; 30s by default
//	file_access   off forbids SQL to read or write files
//
// All connections of one sql.DB see one database, also in memory. A directory that is opened twice in a process is
// shared. Another process is refused with [ErrLocked], unless both only read.
//
// # Parameters
//
// Parameters are written ?, $1, or :name or @name with sql.Named. They may stand wherever a value may, and for
// a file's path. A string converts to the type that its place needs. Strings must be UTF-8.
//
// One call may hold several statements, with semicolons between them. Each ? takes the next argument, while $1 and
// :name mean the same one throughout. Query returns the rows of the last statement.
//
// # Values
//
//	BOOLEAN                bool
//	integers               int64, or text if a UBIGINT or a sum does not fit
//	FLOAT, DOUBLE          float64
//	DECIMAL                exact text, which also scans into a float, a decimal library or, at scale 0, an integer
//	VARCHAR, UUID, JSON    string
//	BLOB                   []byte
//	DATE, TIMESTAMP        time.Time in UTC, to the microsecond
//	TIME                   time.Time on 0001-01-01 UTC
//
// Rows are streamed, and keep their snapshot while any connection writes. A scanned value belongs to the caller.
//
// # Transactions
//
// There is one writer at a time, and readers never wait. A commit is on disk when it returns.
//
// By default each statement of a transaction sees the latest commit, and the first write or SELECT … FOR UPDATE
// queues for the writer's turn, until its context ends or busy_timeout does ([ErrBusy]). A read-only or
// repeatable-read transaction keeps one snapshot; the latter cannot start to write once another has committed
// ([ErrConflict]). A serializable one takes the turn as it begins.
//
// A statement that fails undoes itself, and leaves its transaction usable.
//
// # Errors
//
// Every failure is an [*Error] with a [Code]:
//
//	if errors.Is(err, wasmsql.ErrUnique) { … }
package wasmsql
