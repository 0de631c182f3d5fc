package main

import "log"

func Example() {
	if err := run("../trips.parquet"); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Lisbon took the most: 1559.40
	// Oslo had 224 trips
}
