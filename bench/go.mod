module github.com/wasmsql/wasmsql/bench

go 1.26.0

require (
	github.com/duckdb/duckdb-go/v2 v2.20000.0
	github.com/wasmsql/wasmsql v0.0.0
	modernc.org/sqlite v1.63.0
)

replace github.com/wasmsql/wasmsql => ../
