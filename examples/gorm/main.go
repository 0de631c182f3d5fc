// Command gorm keeps a small shop in wasmsql through GORM: go run ./examples/gorm
package main

import (
	"errors"
	"fmt"
	"log"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"

	"github.com/wasmsql/wasmsql/gormwasmsql"
)

// Product is something for sale.
type Product struct {
	ID    uint
	Code  string `gorm:"size:20;unique"`
	Cents int    `gorm:"not null;check:cents >= 0"`
	Sales []Sale `gorm:"constraint:OnDelete:CASCADE"`
}

// Sale is a number of items of one product.
type Sale struct {
	ID        uint
	ProductID uint
	Items     int
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	// A path in the place of :memory: keeps the data.
	db, err := gorm.Open(gormwasmsql.Open(":memory:"), &gorm.Config{TranslateError: true, Logger: logger.Discard})
	if err != nil {
		return err
	}
	if err := db.AutoMigrate(&Product{}, &Sale{}); err != nil {
		return err
	}

	products := []Product{
		{Code: "tea", Cents: 350, Sales: []Sale{{Items: 2}, {Items: 5}}},
		{Code: "mug", Cents: 900, Sales: []Sale{{Items: 1}}},
	}
	if err := db.Create(&products).Error; err != nil {
		return err
	}
	fmt.Println("duplicate refused:", errors.Is(db.Create(&Product{Code: "tea"}).Error, gorm.ErrDuplicatedKey))

	newPrice := clause.OnConflict{Columns: []clause.Column{{Name: "code"}}, DoUpdates: clause.AssignmentColumns([]string{"cents"})}
	if err := db.Clauses(newPrice).Create(&Product{Code: "tea", Cents: 400}).Error; err != nil {
		return err
	}

	var totals []struct {
		Code  string
		Cents int
	}
	err = db.Model(&Product{}).Select("code, sum(cents * items) AS cents").
		Joins("JOIN sales ON sales.product_id = products.id").Group("code").Order("code").Scan(&totals).Error
	for _, total := range totals {
		fmt.Println(total.Code, total.Cents)
	}
	return err
}
