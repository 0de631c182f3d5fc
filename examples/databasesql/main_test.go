package main

func Example() {
	main()
	// Output:
	// north is taken
	// south spent 120.00 until 2024-03-01
	// north spent 25.00 until 2024-03-02
}
