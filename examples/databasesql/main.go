// Command databasesql shows wasmsql through database/sql: a schema, a transaction, a typed error and an analytic query.
package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/wasmsql/wasmsql"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	db, err := sql.Open("wasmsql", ":memory:") // A path such as "./shop.db" keeps the data.
	if err != nil {
		return err
	}
	defer db.Close()

	_, err = db.ExecContext(ctx, `
		CREATE TABLE customer (id BIGINT PRIMARY KEY AUTO_INCREMENT, name VARCHAR(40) NOT NULL UNIQUE);
		CREATE TABLE purchase (customer BIGINT REFERENCES customer (id), day DATE, total DECIMAL(9, 2) CHECK (total > 0))`)
	if err != nil {
		return err
	}
	if err := addCustomer(ctx, db, "north", "19.99", "5.01"); err != nil {
		return err
	}
	if err := addCustomer(ctx, db, "south", "120.00"); err != nil {
		return err
	}
	if err := addCustomer(ctx, db, "north"); errors.Is(err, wasmsql.ErrUnique) {
		fmt.Println("north is taken")
	} else if err != nil {
		return err
	}
	return report(ctx, db)
}

// addCustomer stores a customer and the purchases, or nothing.
func addCustomer(ctx context.Context, db *sql.DB, name string, totals ...string) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() // It does nothing after Commit.

	var id int64
	if err := tx.QueryRowContext(ctx, "INSERT INTO customer (name) VALUES (?) RETURNING id", name).Scan(&id); err != nil {
		return err
	}
	for i, total := range totals {
		day := time.Date(2024, time.March, 1+i, 0, 0, 0, 0, time.UTC)
		if _, err := tx.ExecContext(ctx, "INSERT INTO purchase VALUES (?, ?, ?)", id, day, total); err != nil {
			return err
		}
	}
	return tx.Commit()
}

func report(ctx context.Context, db *sql.DB) error {
	rows, err := db.QueryContext(ctx, `
		SELECT name, SUM(total) AS spent, MAX(day)
		FROM customer JOIN purchase ON purchase.customer = customer.id
		WHERE day >= :since
		GROUP BY name ORDER BY spent DESC`, sql.Named("since", "2024-01-01"))
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var name, spent string // A DECIMAL arrives as exact text.
		var last time.Time
		if err := rows.Scan(&name, &spent, &last); err != nil {
			return err
		}
		fmt.Println(name, "spent", spent, "until", last.Format(time.DateOnly))
	}
	return rows.Err()
}
