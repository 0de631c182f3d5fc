package main

func Example() {
	main()
	// Output:
	// cellar 9.5
	// roof 22.5
}
