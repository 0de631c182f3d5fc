package main

func Example() {
	main()
	// Output:
	// 2 mug 9.00
	// 1 tea 3.50
}
