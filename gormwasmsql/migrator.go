package gormwasmsql

import (
	"fmt"
	"slices"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/migrator"
	"gorm.io/gorm/schema"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// schemaMigrator changes tables. inspect.go has its questions about them.
type schemaMigrator struct{ migrator.Migrator }

func (m schemaMigrator) FullDataTypeOf(field *schema.Field) clause.Expr {
	definition := m.Migrator.FullDataTypeOf(field)
	if m.counts(field) {
		definition.SQL += " AUTO_INCREMENT"
	}
	if field.Comment != "" {
		definition.SQL += " COMMENT " + syntax.QuoteText(field.Comment)
	}
	return definition
}

// counts reports whether a field needs AUTO_INCREMENT added to its type.
func (m schemaMigrator) counts(field *schema.Field) bool {
	declared, err := types.ParseType(m.DataTypeOf(field))
	return field.AutoIncrement && field.DefaultValue == "" && err == nil && declared.Type.IsInteger() && !declared.Serial
}

// DropTable also drops the foreign keys that point at the tables, as GORM's other dialects do.
func (m schemaMigrator) DropTable(values ...any) error {
	for _, value := range slices.Backward(m.ReorderModels(values, false)) {
		err := m.RunWithValue(value, func(stmt *gorm.Statement) error {
			return m.DB.Session(&gorm.Session{}).Exec("DROP TABLE IF EXISTS ? CASCADE", m.CurrentTable(stmt)).Error
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (m schemaMigrator) AlterColumn(value any, name string) error {
	return m.RunWithValue(value, func(stmt *gorm.Statement) error {
		field := lookUpField(stmt, name)
		if field == nil {
			return fmt.Errorf("%w: the model has no field %q", gorm.ErrInvalidField, name)
		}
		return m.DB.Exec("ALTER TABLE ? MODIFY COLUMN ? ?", m.CurrentTable(stmt), clause.Column{Name: field.DBName}, m.FullDataTypeOf(field)).Error
	})
}

func lookUpField(stmt *gorm.Statement, name string) *schema.Field {
	if stmt.Schema == nil {
		return nil
	}
	return stmt.Schema.LookUpField(name)
}

// MigrateColumn compares definitions exactly. GORM's own comparison guesses from their texts, and so serves only
// where a type's tag holds more than a type.
func (m schemaMigrator) MigrateColumn(value any, field *schema.Field, column gorm.ColumnType) error {
	if field.IgnoreMigration {
		return nil
	}
	wanted, err := types.ParseType(m.DataTypeOf(field))
	if err != nil {
		return m.Migrator.MigrateColumn(value, field, column)
	}
	if m.differs(field, wanted, column) {
		if err := m.AlterColumn(value, field.DBName); err != nil {
			return err
		}
	}
	return m.MigrateColumnUnique(value, field, column)
}

// differs follows GORM in two cautions: a primary key changes only its length, and a column does not become NOT NULL
// for that reason alone.
func (m schemaMigrator) differs(field *schema.Field, wanted types.Declaration, column gorm.ColumnType) bool {
	declared, _ := column.ColumnType()
	present, _ := types.ParseType(declared)
	if field.PrimaryKey {
		return wanted.MaxLength > 0 && wanted.MaxLength != present.MaxLength
	}
	nullable, _ := column.Nullable()
	comment, _ := column.Comment()
	precision, _, _ := column.DecimalSize()
	presentDefault, hasDefault := column.DefaultValue()
	wantedDefault, wantsDefault := m.defaultOf(field)
	return wanted.Type != present.Type || wanted.MaxLength != present.MaxLength ||
		field.DataType == schema.Time && precision != int64(field.Precision) ||
		!nullable && !field.NotNull && !field.AutoIncrement && !wanted.Serial ||
		comment != field.Comment || hasDefault != wantsDefault || presentDefault != wantedDefault
}

// defaultOf returns a field's default as information_schema shows it: a string without its quotes.
func (m schemaMigrator) defaultOf(field *schema.Field) (string, bool) {
	_, text, found := strings.Cut(m.Migrator.FullDataTypeOf(field).SQL, " DEFAULT ")
	if text = strings.TrimSpace(text); !found || strings.EqualFold(text, "NULL") {
		return "", false
	}
	if len(text) >= 2 {
		if value := strings.ReplaceAll(text[1:len(text)-1], "''", "'"); syntax.QuoteText(value) == text {
			return value, true
		}
	}
	return text, true
}

// MigrateColumnUnique leaves alone a constraint that GORM did not name.
func (m schemaMigrator) MigrateColumnUnique(value any, field *schema.Field, column gorm.ColumnType) error {
	return m.RunWithValue(value, func(stmt *gorm.Statement) error {
		if unique, _ := column.Unique(); unique && !m.HasConstraint(value, m.DB.NamingStrategy.UniqueName(stmt.Table, field.DBName)) {
			return nil
		}
		return m.Migrator.MigrateColumnUnique(value, field, column)
	})
}

// CreateIndex builds a partial index in full, which changes no answer unless the index is unique.
func (m schemaMigrator) CreateIndex(value any, name string) error {
	return m.RunWithValue(value, func(stmt *gorm.Statement) error {
		index := lookUpIndex(stmt, name)
		switch {
		case index == nil:
			return fmt.Errorf("%w: the model has no index %q", gorm.ErrInvalidField, name)
		case index.Where != "" && strings.EqualFold(index.Class, "UNIQUE"):
			return sqlerr.New(sqlerr.Unsupported, "index %s: a partial unique index is not supported", sqlerr.Quote(index.Name))
		}
		words := []string{"CREATE", index.Class, "INDEX ? ON ? ?"}
		if index.Type != "" {
			words = append(words, "USING", index.Type)
		}
		if index.Comment != "" {
			words = append(words, "COMMENT", syntax.QuoteText(index.Comment))
		}
		statement := strings.Join(slices.DeleteFunc(append(words, index.Option), func(word string) bool { return word == "" }), " ")
		return m.DB.Exec(statement, clause.Column{Name: index.Name}, m.CurrentTable(stmt), m.BuildIndexOptions(index.Fields, stmt)).Error
	})
}

func lookUpIndex(stmt *gorm.Statement, name string) *schema.Index {
	if stmt.Schema == nil {
		return nil
	}
	return stmt.Schema.LookIndex(name)
}
