package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// seekAlternatives returns a union of seeks, one for each operand of an OR among a scan's filters, if that is cheaper.
// Otherwise it returns the scan.
func (o *optimizer) seekAlternatives(scan *plan.Scan) plan.Node {
	const mostOperands = 8
	if len(indexesOf(scan)) == 0 || anyExpr(scan, isVolatile) {
		return scan
	}
	for at, e := range scan.Filters {
		if e.Op != plan.OpOr || len(e.Args) > mostOperands || unwieldy(e) || o.risky(e) {
			continue
		}
		if seeks := o.seekEach(scan, at); seeks != nil {
			return &plan.Union{Estimate: scan.Estimate, Cols: scan.Cols, Branches: mapped(seeks, o.copyBranch)}
		}
	}
	return scan
}

// seekEach returns nil unless the seeks beat the scan. A row comes from the first whose operand it meets.
func (o *optimizer) seekEach(scan *plan.Scan, at int) (seeks []plan.Branch) {
	operands, cost := scan.Filters[at].Args, 0.0
	for i, operand := range operands {
		part := plan.CloneNode(scan).(*plan.Scan)
		earlier := mapped(operands[:i], func(e *plan.Expr) *plan.Expr { return not(holds(e)) })
		part.Filters = slices.Concat(scan.Filters[:at], conjuncts(operand), earlier, scan.Filters[at+1:])
		path, ok := o.bestPath(part)
		if cost += startCost + path.cost(); !ok || cost > float64(scan.Relation.Rows)*scanCost {
			return nil
		}
		path.take(part)
		part.Rows = plausible(min(part.Rows, path.rows))
		seeks = append(seeks, plan.Branch{Input: part, Cols: part.Cols})
	}
	return seeks
}
