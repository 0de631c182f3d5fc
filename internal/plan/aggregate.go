package plan

// AggregateFunc is a primitive aggregate. The others, such as AVG and CORR, are expressions over these.
// Each skips a row with a NULL argument and gives NULL without rows, unless its comment says otherwise.
type AggregateFunc uint8

// The primitive aggregates.
const (
	AggCount        AggregateFunc = iota // BIGINT, never NULL. Without arguments it counts rows.
	AggSum                               // Of an Exact: HUGEINT, or 38 digits of the same scale. Of a Real: DOUBLE.
	AggMin                               // Has its argument's type, as do those down to AggArgMax.
	AggMax                               //
	AggFirst                             // Keeps a NULL too.
	AggArgMin                            // Args[0] of a row with the least Args[1].
	AggArgMax                            //
	AggBitAnd                            // BIGINT.
	AggBitOr                             //
	AggBitXor                            //
	AggCoMoment                          // The sum of (x-mean x)(y-mean y) over two DOUBLEs.
	AggConcat                            // Joins the strings Args[0] with the separator Args[1], which IsInput and is not NULL.
	AggQuantileCont                      // Logical. The interpolated quantile Args[1], which IsInput, of the DOUBLE Args[0].
	AggQuantileDisc                      // Logical. The first Args[0] at or above that quantile.
	AggMode                              // Logical. The most frequent Args[0]; of several, the least.
	AggLast                              // Logical. Keeps a NULL too.
)

// AggregateCall computes one column of an Aggregate.
type AggregateCall struct {
	Func AggregateFunc
	Args []*Expr
	Col  ColID
	// Filter, if set, chooses the rows, and guards the arguments.
	Filter *Expr
	// Distinct is logical, and so is Order except for AggFirst. A quantile or a mode takes from Order only the direction in which its values rank.
	Distinct bool
	Order    []SortKey
}

// WindowFunc is a primitive window function.
type WindowFunc uint8

// The primitive window functions. The others, such as NTILE and CUME_DIST, are expressions over these.
const (
	WinAggregate WindowFunc = iota // The call's aggregate over the frame.
	WinRowNumber                   // BIGINT, as are the ranks.
	WinRank
	WinDenseRank
	WinShift // Args[0] of the row a BIGINT Args[1] further on, or Args[2] if the partition has no such row.
	WinNth   // Args[0] of the frame's row number Args[1], a BIGINT that counts from 1; or NULL.
	WinLast  // Args[0] of the frame's last row, or NULL.

	// The last argument of these is a BIGINT from 1 to the partition's size, or NULL for a row that does not count.
	WinDistinct // How many different Args[0] the frame has. BIGINT.
	WinQuantile // The call's quantile Args[1], a DOUBLE from 0 to 1, of Args[0], which Args[2] ranks without ties.
)

// WindowCall computes one column of a Window. Col and Args serve every function.
type WindowCall struct {
	AggregateCall
	Window WindowFunc
	Frame  Frame
}

// FrameUnit is what a frame's offsets count.
type FrameUnit uint8

// The units.
const (
	FrameRange FrameUnit = iota
	FrameRows
	FrameGroups
)

// BoundKind is the kind of a frame's start or end.
type BoundKind uint8

// The kinds of bound.
const (
	Unbounded BoundKind = iota
	CurrentRow
	Preceding
	Following
)

// Frame is the run of rows that a call sees.
type Frame struct {
	Unit       FrameUnit
	Start, End FrameBound
}

// FrameBound is one end of a frame.
type FrameBound struct {
	Kind BoundKind
	// Offset goes with Preceding and Following. For rows and groups it is a BIGINT that IsInput.
	// For a range it is the bound itself: the one order key moved by the distance, and alike to that key.
	Offset *Expr
}
