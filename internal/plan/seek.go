package plan

// Seek finds a scan's rows through an index. It yields each row once, in the order of the index.
// The conditions that it answers are not among the scan's filters.
type Seek struct {
	// Index is a position in the table's indexes.
	Index int
	// Equal holds, for each leading column of the index, the values of which it must equal one.
	// Each IsInput and is alike to its column, though perhaps outside of its range. NULL equals nothing.
	Equal [][]*Expr
	// Low and High, if set, bound the next column, which then is not NULL.
	Low, High *SeekBound
	Reverse   bool
	// Keys, if set, takes the place of Equal in an index join: the query's rows are the values of the leading
	// columns. It runs first, and may yield duplicates and NULLs.
	Keys *Query
	// Limit, if set, tells that only so many of the first rows that pass the filters are needed.
	Limit *Slice
}

// SeekBound is one end of a range. Its value is as those of Seek.Equal.
type SeekBound struct {
	Value     *Expr
	Inclusive bool
}
