// Package gormwasmsql connects GORM to wasmsql.
//
//	db, err := gorm.Open(gormwasmsql.Open("./shop.db"), &gorm.Config{TranslateError: true})
//
// It supports migrations, RETURNING, upserts and nested transactions. docs/gorm.md has the details.
package gormwasmsql

import (
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
	"gorm.io/gorm/migrator"
	"gorm.io/gorm/schema"

	"github.com/wasmsql/wasmsql"
)

// Open returns a dialector for a data source name: a directory or ":memory:", with any options.
func Open(dsn string) gorm.Dialector { return dialector{dsn: dsn} }

// New returns a dialector that works through an open wasmsql database, such as a *sql.DB.
func New(pool gorm.ConnPool) gorm.Dialector { return dialector{pool: pool} }

type dialector struct {
	dsn  string
	pool gorm.ConnPool
}

var _ interface {
	gorm.SavePointerDialectorInterface
	gorm.ErrorTranslator
} = dialector{}

func (dialector) Name() string { return "wasmsql" }

func (d dialector) Initialize(db *gorm.DB) error {
	if db.ConnPool = d.pool; d.pool == nil {
		pool, err := sql.Open("wasmsql", d.dsn)
		if err != nil {
			return err
		}
		db.ConnPool = pool
	}
	callbacks.RegisterDefaultCallbacks(db, &callbacks.Config{
		CreateClauses: []string{"INSERT", "VALUES", "ON CONFLICT", "RETURNING"},
		UpdateClauses: []string{"UPDATE", "SET", "FROM", "WHERE", "ORDER BY", "LIMIT", "RETURNING"},
		DeleteClauses: []string{"DELETE", "FROM", "WHERE", "ORDER BY", "LIMIT", "RETURNING"},
	})
	return nil
}

func (d dialector) Migrator(db *gorm.DB) gorm.Migrator {
	return schemaMigrator{migrator.Migrator{Config: migrator.Config{DB: db, Dialector: d, CreateIndexAfterCreateTable: true}}}
}

func (dialector) DefaultValueOf(*schema.Field) clause.Expression { return clause.Expr{SQL: "DEFAULT"} }

func (dialector) BindVarTo(writer clause.Writer, _ *gorm.Statement, _ any) { _ = writer.WriteByte('?') }

// QuoteTo quotes each part of a dotted name. A part that comes in quotes of either kind is taken whole.
func (dialector) QuoteTo(writer clause.Writer, name string) {
	for more := true; more; {
		var part string
		part, name, more = cutName(name)
		_ = writer.WriteByte('"')
		_, _ = writer.WriteString(strings.ReplaceAll(part, `"`, `""`))
		_ = writer.WriteByte('"')
		if more {
			_ = writer.WriteByte('.')
		}
	}
}

// cutName returns the first part of a dotted name, without its quotes.
func cutName(name string) (part, rest string, more bool) {
	if name != "" && (name[0] == '"' || name[0] == '`') {
		quote := name[:1]
		if part, rest, more = strings.Cut(name[1:], quote+"."); !more {
			part = strings.TrimSuffix(part, quote)
		}
		return strings.ReplaceAll(part, quote+quote, quote), rest, more
	}
	return strings.Cut(name, ".")
}

// Explain writes instants in UTC, which is how wasmsql reads a timestamp without a zone.
func (dialector) Explain(statement string, vars ...any) string {
	shown := make([]any, len(vars))
	for i, value := range vars {
		if instant, ok := value.(*time.Time); ok && instant != nil {
			value = *instant
		}
		if instant, ok := value.(time.Time); ok {
			value = instant.UTC()
		}
		shown[i] = value
	}
	return logger.ExplainSQL(statement, nil, "'", shown...)
}

func (dialector) SavePoint(tx *gorm.DB, name string) error {
	return tx.Exec("SAVEPOINT " + tx.Statement.Quote(name)).Error
}

func (dialector) RollbackTo(tx *gorm.DB, name string) error {
	return tx.Exec("ROLLBACK TO SAVEPOINT " + tx.Statement.Quote(name)).Error
}

// Translate adds GORM's error to ours, so that errors.Is and errors.As find both.
func (dialector) Translate(err error) error {
	var translated error
	switch {
	case errors.Is(err, wasmsql.ErrPrimaryKey), errors.Is(err, wasmsql.ErrUnique):
		translated = gorm.ErrDuplicatedKey
	case errors.Is(err, wasmsql.ErrForeignKey):
		translated = gorm.ErrForeignKeyViolated
	case errors.Is(err, wasmsql.ErrCheck):
		translated = gorm.ErrCheckConstraintViolated
	}
	if translated == nil || errors.Is(err, translated) {
		return err
	}
	return fmt.Errorf("%w: %w", translated, err)
}
