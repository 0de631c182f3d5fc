package gormwasmsql

import (
	"database/sql"
	"slices"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/migrator"
)

// reader runs queries even in a dry run, which must see the schema to tell what it would do.
func (m schemaMigrator) reader() *gorm.DB {
	db := m.DB.Session(&gorm.Session{NewDB: true})
	db.DryRun = false
	return db
}

// about queries a table of information_schema for its rows about one of the user's tables.
func (m schemaMigrator) about(listing, table string) *gorm.DB {
	name, rest, qualified := cutName(table)
	if qualified {
		name, _, _ = cutName(rest)
	}
	return m.reader().Table("information_schema."+listing).Where("lower(table_name) = lower(?)", name)
}

// has reports whether the query that find makes yields a row.
func (m schemaMigrator) has(value any, find func(*gorm.Statement) *gorm.DB) bool {
	var count int64
	err := m.RunWithValue(value, func(stmt *gorm.Statement) error { return find(stmt).Count(&count).Error })
	return err == nil && count > 0
}

func (m schemaMigrator) HasTable(value any) bool {
	return m.has(value, func(stmt *gorm.Statement) *gorm.DB {
		return m.about("tables", stmt.Table).Where("table_type = 'BASE TABLE'")
	})
}

func (m schemaMigrator) HasColumn(value any, name string) bool {
	return m.has(value, func(stmt *gorm.Statement) *gorm.DB {
		if field := lookUpField(stmt, name); field != nil {
			name = field.DBName
		}
		return m.about("columns", stmt.Table).Where("lower(column_name) = lower(?)", name)
	})
}

func (m schemaMigrator) HasIndex(value any, name string) bool {
	return m.has(value, func(stmt *gorm.Statement) *gorm.DB {
		if index := lookUpIndex(stmt, name); index != nil {
			name = index.Name
		}
		return m.about("statistics", stmt.Table).Where("lower(index_name) = lower(?)", name)
	})
}

func (m schemaMigrator) HasConstraint(value any, name string) bool {
	return m.has(value, func(stmt *gorm.Statement) *gorm.DB {
		constraint, table := m.GuessConstraintInterfaceAndTable(stmt, name)
		if constraint != nil {
			name = constraint.GetName()
		}
		return m.about("table_constraints", table).Where("lower(constraint_name) = lower(?)", name)
	})
}

func (m schemaMigrator) GetTables() (names []string, err error) {
	err = m.reader().Raw("SELECT table_name FROM information_schema.tables WHERE table_type = 'BASE TABLE'").Scan(&names).Error
	return names, err
}

func (m schemaMigrator) TableType(value any) (gorm.TableType, error) {
	var table migrator.TableType
	err := m.RunWithValue(value, func(stmt *gorm.Statement) error {
		row := m.about("tables", stmt.Table).Select("table_schema, table_name, table_type, table_comment").Row()
		return row.Scan(&table.SchemaValue, &table.NameValue, &table.TypeValue, &table.CommentValue)
	})
	return table, err
}

// eachRow calls read for each row of a query.
func eachRow(query *gorm.DB, read func(*sql.Rows) error) error {
	rows, err := query.Rows()
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := read(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

func known(b bool) sql.NullBool { return sql.NullBool{Bool: b, Valid: true} }

func (m schemaMigrator) GetIndexes(value any) ([]gorm.Index, error) {
	var indexes []gorm.Index
	err := m.RunWithValue(value, func(stmt *gorm.Statement) error {
		var last *migrator.Index
		query := m.about("statistics", stmt.Table).Select("table_name, index_name, non_unique, column_name").Order("index_name, seq_in_index")
		return eachRow(query, func(rows *sql.Rows) error {
			var table, name, column string
			var repeats bool
			if err := rows.Scan(&table, &name, &repeats, &column); err != nil {
				return err
			}
			if last == nil || last.NameValue != name {
				last = &migrator.Index{TableName: table, NameValue: name, PrimaryKeyValue: known(name == "PRIMARY"), UniqueValue: known(!repeats)}
				indexes = append(indexes, last)
			}
			last.ColumnList = append(last.ColumnList, column)
			return nil
		})
	})
	return indexes, err
}

func (m schemaMigrator) ColumnTypes(value any) ([]gorm.ColumnType, error) {
	var all []gorm.ColumnType
	err := m.RunWithValue(value, func(stmt *gorm.Statement) error {
		columns, err := m.resultColumns(stmt)
		if err == nil && m.HasTable(value) {
			err = m.describe(stmt, columns)
		}
		for _, column := range columns {
			if stmt.Schema != nil { // GORM matches a column to its field by the exact name; we ignore case.
				if i := slices.IndexFunc(stmt.Schema.DBNames, func(name string) bool { return strings.EqualFold(name, column.Name()) }); i >= 0 {
					column.NameValue = sql.NullString{String: stmt.Schema.DBNames[i], Valid: true}
				}
			}
			all = append(all, column)
		}
		return err
	})
	return all, err
}

// resultColumns returns what the driver tells of the columns, which is all that there is for a view.
func (m schemaMigrator) resultColumns(stmt *gorm.Statement) ([]migrator.ColumnType, error) {
	rows, err := m.reader().Raw("SELECT * FROM ? LIMIT 0", m.CurrentTable(stmt)).Rows()
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	reported, err := rows.ColumnTypes()
	if err != nil {
		return nil, err
	}
	columns := make([]migrator.ColumnType, len(reported))
	for i, column := range reported {
		columns[i].SQLColumnType = column
	}
	return columns, rows.Err()
}

// describe adds the definitions of a table's columns.
func (m schemaMigrator) describe(stmt *gorm.Statement, columns []migrator.ColumnType) error {
	unique, err := m.uniqueColumns(stmt)
	if err != nil {
		return err
	}
	query := m.about("columns", stmt.Table).Where("ordinal_position <= ?", len(columns)).Order("ordinal_position").Select(
		`data_type, column_type, column_default, column_comment, is_nullable = 'YES', column_key = 'PRI', extra = 'auto_increment',
		CASE WHEN character_set_name IS NOT NULL OR data_type LIKE '%binary' THEN coalesce(character_maximum_length, 0) END,
		coalesce(datetime_precision, numeric_precision), numeric_scale`)
	return eachRow(query, func(rows *sql.Rows) error {
		c := &columns[0]
		columns, c.UniqueValue = columns[1:], known(unique[c.Name()])
		return rows.Scan(&c.DataTypeValue, &c.ColumnTypeValue, &c.DefaultValueValue, &c.CommentValue, &c.NullableValue,
			&c.PrimaryKeyValue, &c.AutoIncrementValue, &c.LengthValue, &c.DecimalSizeValue, &c.ScaleValue)
	})
}

// uniqueColumns finds the columns with a UNIQUE constraint, which GORM tells from a unique index.
func (m schemaMigrator) uniqueColumns(stmt *gorm.Statement) (map[string]bool, error) {
	unique := map[string]bool{}
	return unique, eachRow(m.reader().Raw("SHOW INDEXES FROM ?", m.CurrentTable(stmt)), func(rows *sql.Rows) error {
		var name, kind, columns string
		err := rows.Scan(&name, &kind, &columns, new(sql.NullString))
		unique[columns] = unique[columns] || kind == "UNIQUE"
		return err
	})
}
