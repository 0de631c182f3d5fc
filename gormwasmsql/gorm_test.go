package gormwasmsql_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"gorm.io/driver/mysql"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"

	"github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/gormwasmsql"
)

type Author struct {
	gorm.Model
	Name   string  `gorm:"size:40;not null;unique;comment:as on the cover"`
	Rating float64 `gorm:"type:decimal(4,2);default:2.5"`
	Active bool    `gorm:"default:true"`
	Motto  string  `gorm:"size:30;default:none yet"`
	Books  []Book  `gorm:"constraint:OnDelete:CASCADE"`
}

type Book struct {
	ID       uint
	AuthorID uint
	Title    string `gorm:"size:80;uniqueIndex"`
	Pages    int16  `gorm:"check:pages >= 0"`
	Cover    []byte
	Tags     []Tag `gorm:"many2many:book_tags;constraint:OnDelete:CASCADE"`
}

type Tag struct {
	Key string `gorm:"primaryKey;size:20"`
}

// Oddity has the definitions that a comparison of texts takes for changed.
type Oddity struct {
	ID     uint
	Hash   uint64
	Small  uint8
	Weight float64   `gorm:"precision:6;scale:3"`
	Ratio  float32   `gorm:"default:1.50"`
	Quote  string    `gorm:"default:it's;comment:it's"`
	Empty  string    `gorm:"default:''"`
	Absent *string   `gorm:"default:null"`
	Price  string    `gorm:"type:DECIMAL(10, 2)"`
	Seen   time.Time `gorm:"precision:3;default:CURRENT_TIMESTAMP"`
	Order  int       `gorm:"column:Order;index:,sort:desc"`
}

// changes records the statements that change the schema.
type changes struct {
	logger.Interface
	statements []string
}

func (c *changes) Trace(_ context.Context, _ time.Time, describe func() (string, int64), _ error) {
	statement, _ := describe()
	if verb, _, _ := strings.Cut(statement, " "); verb == "CREATE" || verb == "ALTER" || verb == "DROP" {
		c.statements = append(c.statements, statement)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func open(t *testing.T, dialector gorm.Dialector) *gorm.DB {
	t.Helper()
	db, err := gorm.Open(dialector, &gorm.Config{TranslateError: true, Logger: logger.Discard})
	check(t, err)
	pool, err := db.DB()
	check(t, err)
	t.Cleanup(func() { check(t, pool.Close()) })
	check(t, db.AutoMigrate(&Author{}, &Book{}, &Tag{}))
	return db
}

func migrate(t *testing.T, db *gorm.DB, models ...any) []string {
	t.Helper()
	log := &changes{Interface: logger.Discard}
	check(t, db.Session(&gorm.Session{Logger: log}).AutoMigrate(models...))
	return log.statements
}

func names(t *testing.T, db *gorm.DB) (all []string) {
	t.Helper()
	check(t, db.Model(&Author{}).Order("name").Pluck("name", &all).Error)
	return all
}

func eachDialector(t *testing.T, test func(*testing.T, *gorm.DB)) {
	for name, wrap := range map[string]func(gorm.ConnPool) gorm.Dialector{
		"own":   gormwasmsql.New,
		"mysql": func(pool gorm.ConnPool) gorm.Dialector { return mysql.New(mysql.Config{Conn: pool}) },
	} {
		t.Run(name, func(t *testing.T) {
			pool, err := sql.Open("wasmsql", ":memory:")
			check(t, err)
			test(t, open(t, wrap(pool)))
		})
	}
}

func TestRecords(t *testing.T) {
	eachDialector(t, func(t *testing.T, db *gorm.DB) {
		authors := []Author{
			{Name: "a", Books: []Book{{Title: "one", Cover: []byte{0, 255}, Tags: []Tag{{"x"}, {"y"}}}, {Title: "two", Tags: []Tag{{"x"}}}}},
			{Name: "b"},
			{Name: "c"},
		}
		check(t, db.Create(&authors).Error)
		equal(t, "last id", authors[2].ID, uint(3))

		var found Author
		check(t, db.Preload("Books.Tags").First(&found, "name = ?", "a").Error)
		equal(t, "books", found.Books, authors[0].Books)
		equal(t, "defaults", []any{found.Rating, found.Active, found.Motto}, []any{2.5, true, "none yet"})

		found.Name = "z"
		check(t, db.Save(&found).Error)
		check(t, db.Model(&Author{}).Where("id > 1").Order("id DESC").Limit(1).Update("name", "y").Error)
		check(t, db.Delete(&authors[1]).Error)
		equal(t, "names", names(t, db), []string{"y", "z"})

		check(t, db.Unscoped().Delete(&found).Error)
		var left int64
		check(t, db.Table("book_tags").Count(&left).Error)
		equal(t, "tags after the cascade", left, int64(0))
	})
}

func TestUpsert(t *testing.T) {
	eachDialector(t, func(t *testing.T, db *gorm.DB) {
		check(t, db.Create(&Author{Name: "a"}).Error)
		update := clause.OnConflict{Columns: []clause.Column{{Name: "name"}}, DoUpdates: clause.AssignmentColumns([]string{"motto"})}
		check(t, db.Clauses(update).Create([]Author{{Name: "a", Motto: "new"}, {Name: "b"}}).Error)
		check(t, db.Clauses(clause.OnConflict{DoNothing: true}).Create(&Author{Name: "b", Motto: "lost"}).Error)
		var mottos []string
		check(t, db.Model(&Author{}).Order("name").Pluck("motto", &mottos).Error)
		equal(t, "mottos", mottos, []string{"new", "none yet"})
	})
}

func TestNestedTransactions(t *testing.T) {
	eachDialector(t, func(t *testing.T, db *gorm.DB) {
		undo := errors.New("undo")
		check(t, db.Transaction(func(tx *gorm.DB) error {
			check(t, tx.Create(&Author{Name: "before"}).Error)
			err := tx.Transaction(func(tx *gorm.DB) error { return errors.Join(tx.Create(&Author{Name: "undone"}).Error, undo) })
			equal(t, "inner error", err.Error(), "undo")
			return tx.Transaction(func(tx *gorm.DB) error { return tx.Create(&Author{Name: "after"}).Error })
		}))
		equal(t, "names", names(t, db), []string{"after", "before"})
	})
}

func TestMigrationKeepsRows(t *testing.T) {
	type writer struct {
		gorm.Model
		Name  string `gorm:"size:60;not null;index"`
		Motto string `gorm:"size:30;default:silence"`
		Born  int    `gorm:"default:1900"`
	}
	eachDialector(t, func(t *testing.T, db *gorm.DB) {
		equal(t, "second migration", migrate(t, db, &Author{}, &Book{}, &Tag{}), []string(nil))
		check(t, db.Create(&Author{Name: "a", Books: []Book{{Title: "one"}}}).Error)

		writers := db.Table("authors").Session(&gorm.Session{})
		migrate(t, writers, &writer{})
		equal(t, "third migration", migrate(t, writers, &writer{}), []string(nil))
		check(t, writers.Create([]writer{{Name: "a"}, {Name: strings.Repeat("b", 60)}}).Error)
		var first writer
		check(t, writers.First(&first).Error)
		equal(t, "old row", []any{first.Name, first.Motto, first.Born}, []any{"a", "none yet", 1900})

		check(t, db.Migrator().DropTable(&Author{}))
		equal(t, "tables", []bool{db.Migrator().HasTable(&Author{}), db.Migrator().HasTable(&Book{})}, []bool{false, true})
	})
}

func TestReopenedDatabaseNeedsNoMigration(t *testing.T) {
	dir := t.TempDir()
	t.Run("write", func(t *testing.T) {
		db := open(t, gormwasmsql.Open(dir))
		migrate(t, db, &Oddity{})
		check(t, db.Create(&Oddity{Hash: math.MaxUint64, Small: 255, Price: "1.5"}).Error)
	})
	db := open(t, gormwasmsql.Open(dir))
	equal(t, "migration", migrate(t, db, &Author{}, &Book{}, &Oddity{}), []string(nil))
	var found Oddity
	check(t, db.First(&found).Error)
	equal(t, "row", fmt.Sprintln(found.Hash, found.Small, found.Ratio, found.Quote, found.Price, found.Seen.IsZero()),
		"18446744073709551615 255 1.5 it's 1.50 false\n")
}

func TestInspection(t *testing.T) {
	m := open(t, gormwasmsql.Open("")).Migrator()
	columns, err := m.ColumnTypes(&Book{})
	check(t, err)
	var described []string
	for _, column := range columns {
		declared, _ := column.ColumnType()
		length, _ := column.Length()
		counts, _ := column.AutoIncrement()
		described = append(described, fmt.Sprint(column.Name(), " ", declared, " ", length, counts))
	}
	equal(t, "columns", described[:4], []string{"id bigint 0 true", "author_id bigint 0 false", "title varchar(80) 80 false", "pages smallint 0 false"})

	check(t, m.RenameIndex(&Book{}, "idx_books_title", "titles"))
	indexes, err := m.GetIndexes("BOOKS")
	check(t, err)
	described = nil
	for _, index := range indexes {
		unique, _ := index.Unique()
		described = append(described, fmt.Sprint(index.Name(), index.Columns(), unique))
	}
	equal(t, "indexes", described, []string{"PRIMARY[id] true", "fk_authors_books[author_id] false", "titles[title] true"})
}

func TestReturning(t *testing.T) {
	db := open(t, gormwasmsql.Open(""))
	check(t, db.Create([]Author{{Name: "a"}, {Name: "b"}}).Error)
	var changed []Author
	check(t, db.Model(&changed).Clauses(clause.Returning{}).Where("name = 'b'").Update("rating", gorm.Expr("rating * 2")).Error)
	equal(t, "returned", []any{len(changed), changed[0].ID, changed[0].Rating}, []any{1, uint(2), 5.0})
}

func TestErrors(t *testing.T) {
	db := open(t, gormwasmsql.Open(""))
	check(t, db.Create(&Author{Name: "a"}).Error)
	for _, c := range []struct {
		record       any
		theirs, ours error
	}{
		{&Author{Name: "a"}, gorm.ErrDuplicatedKey, wasmsql.ErrUnique},
		{&Author{Model: gorm.Model{ID: 1}}, gorm.ErrDuplicatedKey, wasmsql.ErrPrimaryKey},
		{&Book{AuthorID: 9}, gorm.ErrForeignKeyViolated, wasmsql.ErrForeignKey},
		{&Book{AuthorID: 1, Pages: -1}, gorm.ErrCheckConstraintViolated, wasmsql.ErrCheck},
	} {
		if err := db.Create(c.record).Error; !errors.Is(err, c.theirs) || !errors.Is(err, c.ours) {
			t.Errorf("got %v, want %v", err, c.theirs)
		}
	}
	type partial struct {
		Code string `gorm:"index:,unique,where:code <> ''"`
	}
	if err := db.AutoMigrate(&partial{}); !errors.Is(err, wasmsql.ErrUnsupported) {
		t.Errorf("a partial unique index: got %v", err)
	}
}

func TestQuoting(t *testing.T) {
	for name, want := range map[string]string{"a.b": `"a"."b"`, "`a.b`.c": `"a.b"."c"`, `"a""b"`: `"a""b"`, `a"; --`: `"a""; --"`} {
		var quoted strings.Builder
		gormwasmsql.Open("").QuoteTo(&quoted, name)
		equal(t, name, quoted.String(), want)
	}
}
