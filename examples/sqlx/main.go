// Command sqlx reads and writes structs through sqlx: go run ./examples/sqlx
package main

import (
	"fmt"
	"log"

	"github.com/jmoiron/sqlx"

	_ "github.com/wasmsql/wasmsql"
)

type product struct {
	ID    int64
	Code  string
	Price string // A DECIMAL arrives as exact text.
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	db, err := sqlx.Connect("wasmsql", ":memory:")
	if err != nil {
		return err
	}
	defer db.Close()
	if _, err := db.Exec("CREATE TABLE product (id BIGINT PRIMARY KEY AUTO_INCREMENT, code TEXT UNIQUE, price DECIMAL(10,2))"); err != nil {
		return err
	}

	tx, err := db.Beginx()
	if err != nil {
		return err
	}
	defer tx.Rollback()
	stock := []product{{Code: "tea", Price: "3.50"}, {Code: "mug", Price: "9"}, {Code: "pot", Price: "24.90"}}
	if _, err := tx.NamedExec("INSERT INTO product (code, price) VALUES (:code, :price)", stock); err != nil {
		return err
	}
	if err := tx.Commit(); err != nil {
		return err
	}

	query, args, err := sqlx.In("SELECT * FROM product WHERE code IN (?) ORDER BY price DESC", []string{"tea", "mug"})
	if err != nil {
		return err
	}
	var found []product
	err = db.Select(&found, query, args...)
	for _, p := range found {
		fmt.Println(p.ID, p.Code, p.Price)
	}
	return err
}
