package engine

import (
	"strings"
	"time"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/explain"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wat"
)

var explainHeading = &Heading{Names: []string{"plan"}, Types: []types.Type{types.VarcharType}}

// analysis asks for the profile of one query.
type analysis struct {
	query   *query
	profile exec.Profile
}

func (a *analysis) profileOf(q *query) *exec.Profile {
	if a == nil || a.query != q {
		return nil
	}
	return &a.profile
}

// explanation yields a statement's plan or module, a line in each row.
type explanation struct {
	*plan.Explain
	explained action
	// title says what a write does with the rows of query, which is nil if it has none.
	title    string
	query    *query
	planning time.Duration
}

func (c *compiler) explain(bound *plan.Explain) (_ action, err error) {
	if bound.Format != "" && bound.Format != "text" && bound.Format != "wat" {
		return nil, sqlerr.New(sqlerr.Unsupported, "EXPLAIN has the formats text and wat, but not %s", sqlerr.Quote(bound.Format))
	}
	e := &explanation{Explain: bound}
	switch s := bound.Statement.(type) {
	case *plan.Query:
	case *plan.Insert:
		e.title = "Insert into " + s.Table.Name
	case *plan.Update:
		e.title = "Update " + s.Table.Name
	case *plan.Delete:
		e.title = "Delete from " + s.Table.Name
	default:
		return nil, sqlerr.New(sqlerr.Unsupported, "EXPLAIN takes a query, INSERT, UPDATE or DELETE")
	}
	e.explained, err = c.statement(bound.Statement)
	e.query, e.planning = c.main, time.Since(c.began)
	c.heading, c.small = explainHeading, false
	return e, err
}

func (e *explanation) perform(r *run) error {
	var lines []string
	if e.title != "" && e.Format != "wat" {
		lines = append(lines, e.title)
	}
	report := explain.Report{Planning: e.planning}
	if e.query != nil {
		// The module is that for the sources as they are before a write.
		opened, err := e.query.withSources(r, nil, nil, func(opened *execution) (err error) {
			if e.Format == "wat" {
				lines, err = moduleText(r, e.query, opened)
			} else {
				report.Pipelines, err = e.query.module.Pipelines(r.ctx, opened.sources)
			}
			return err
		})
		if err != nil {
			return err
		}
		opened.Close()
	}
	if e.Analyze {
		profile, err := e.analyze(r)
		if report.Profile = profile; err != nil {
			return err
		}
	}
	if e.query == nil {
		lines = append(lines, ";; The statement only moves values, and needs no module.")
	} else if e.Format != "wat" {
		report.Query = e.query.plan
		lines = append(lines, explain.Lines(report)...)
	}
	for i := 0; i < len(lines) && r.result != nil; i++ {
		r.result.Values = append(r.result.Values, types.StringValue(lines[i]))
	}
	return nil
}

func (e *explanation) analyze(r *run) (*exec.Profile, error) {
	a, result := &analysis{query: e.query}, r.result
	r.analysis, r.result = a, nil
	defer func() { r.analysis, r.result = nil, result }()
	return &a.profile, e.explained.perform(r)
}

func moduleText(r *run, q *query, opened *execution) ([]string, error) {
	binary, err := q.module.Module(r.ctx, opened.sources)
	if err != nil {
		return nil, err
	}
	text, err := wat.Text(binary)
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n"), err
}
