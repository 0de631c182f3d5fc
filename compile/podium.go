package compile

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/libcode"
)

// podiums returns code that keeps a row out of a window's sort once enough rows of its partition have beaten it.
// There is none unless the partitions can be numbered, and are far larger than the part of each that is wanted.
func (c *compiler) podiums(n *plan.Window) func(*scope) {
	const mostPlaces, rowsPerPlace = 128, 4
	input := c.shape(n.Input)
	partitions := input.indexOf(n.Partition)
	podium := libcode.Podium{Keys: input.orderKeys(n.Order), Places: int(min(n.Leaders, mostPlaces+1)), Shared: n.Calls[0].Window == plan.WinDenseRank}
	bytes := partitions.Size() * float64(podium.Size())
	// A recursion would find the podiums of its last round.
	if n.Leaders == 0 || n.Leaders > mostPlaces || c.loop != nil || bytes > float64(c.memoRoom()) ||
		c.estimate(n.Input) < max(vectorRows, rowsPerPlace*partitions.Size()*float64(podium.Places)) {
		return func(*scope) {}
	}
	table := c.newMemo(int(bytes))
	return func(s *scope) {
		state := s.Constant(table).Add(partitions.Of(s.values(n.Partition)).Times(podium.Size()))
		podium.Admit(s.Func, state, func(i int) libcode.Value { return s.value(n.Order[i].Expr) }, s.skip)
	}
}
