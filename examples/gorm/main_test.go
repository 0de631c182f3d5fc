package main

func Example() {
	main()
	// Output:
	// duplicate refused: true
	// mug 900
	// tea 2800
}
