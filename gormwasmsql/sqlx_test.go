package gormwasmsql_test

import (
	"database/sql"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/wasmsql/wasmsql/gormwasmsql"
)

// TestSqlx works on the pool and the tables that GORM made.
func TestSqlx(t *testing.T) {
	pool, err := open(t, gormwasmsql.Open("")).DB()
	check(t, err)
	db := sqlx.NewDb(pool, "wasmsql")
	type row struct {
		Name    string
		Motto   sql.NullString
		Created time.Time `db:"created_at"`
	}
	at := time.Date(2024, 2, 29, 1, 2, 3, 4000, time.UTC)
	rows := []row{{"a", sql.NullString{String: "m", Valid: true}, at}, {"b", sql.NullString{}, at}, {"c", sql.NullString{}, at}}
	_, err = db.NamedExec("INSERT INTO authors (name, motto, created_at) VALUES (:name, :motto, :created_at)", rows)
	check(t, err)

	tx := db.MustBegin()
	remove, err := tx.PrepareNamed("DELETE FROM authors WHERE name = :name")
	check(t, err)
	deleted, err := remove.MustExec(rows[0]).RowsAffected()
	equal(t, "deleted", []any{deleted, err}, []any{int64(1), nil})
	check(t, tx.Rollback())

	query, args, err := sqlx.In("SELECT name, motto, created_at FROM authors WHERE name IN (?) ORDER BY id", []string{"b", "a"})
	check(t, err)
	var found []row
	check(t, db.Select(&found, db.Rebind(query), args...))
	equal(t, "rows", found, rows[:2])
}
