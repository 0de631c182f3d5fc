package optimize

import "github.com/wasmsql/wasmsql/internal/plan"

// removeAliases replaces every column that only renames another by that one. The later passes, and the filters that
// joins push into scans, then see plain columns.
func (o *optimizer) removeAliases(q *plan.Query) {
	var aliases plan.Renaming
	o.rewriteUpward(q, func(n plan.Node) plan.Node {
		aliases.Uses(n)
		project, ok := n.(*plan.Project)
		if !ok {
			return n
		}
		kept := &plan.Project{Input: project.Input}
		for i, e := range project.Exprs {
			if !isColumn(e) || e.Type != o.columns.Type(project.Cols[i]) {
				define(kept, project.Cols[i], e)
				continue
			}
			put(&aliases, project.Cols[i], e.Col)
		}
		return trimmed(kept)
	})
	if aliases != nil {
		q.Output = aliases.Cols(q.Output)
		for _, shared := range o.sharedSubplans(q.Root) {
			shared.Cols = aliases.Cols(shared.Cols)
		}
	}
}
