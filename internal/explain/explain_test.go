package explain

import (
	"strings"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

func expect(t *testing.T, r Report, want string) {
	t.Helper()
	if got := strings.Join(Lines(r), "\n"); got != strings.TrimSpace(want) {
		t.Errorf("got\n%s\nwant%s", got, want)
	}
}

func TestTreePipelinesAndProfile(t *testing.T) {
	columns := &plan.Columns{}
	id, a, b := columns.New("id", types.Int64Type), columns.New("a", types.Int64Type), columns.New("", types.Int64Type)
	scan := &plan.Scan{
		Estimate: plan.Estimate{Rows: 9.7}, Relation: &plan.Relation{Name: "t"}, Cols: []plan.ColID{id},
		Filters: []*plan.Expr{plan.NewCall(plan.OpGt, types.BoolType, columns.Ref(id), plan.NewParam(0, types.Int64Type))},
	}
	shared := &plan.Shared{Name: "recent", Branch: plan.Branch{Input: scan, Cols: scan.Cols}}
	left := &plan.SharedScan{Estimate: scan.Estimate, Shared: shared, Cols: []plan.ColID{a}}
	right := &plan.SharedScan{Estimate: scan.Estimate, Shared: shared, Cols: []plan.ColID{b}}
	join := &plan.Join{
		Estimate: plan.Estimate{Rows: 4}, Kind: plan.AntiJoin, Left: left, Right: right,
		Keys: []plan.JoinKey{{Left: columns.Ref(a), Right: plan.NewCall(plan.OpAdd, types.Int64Type, columns.Ref(b), plan.NewInt(1))}},
	}
	r := Report{Query: &plan.Query{Root: join, Columns: columns}}
	expect(t, r, `
Anti join on a = (_2 + 1)  (estimate 4)
├─ Read Shared 1 recent [a]  (estimate 10)
└─ Read Shared 1 recent [_2]  (estimate 10)

Shared 1 recent (id):
Scan t [id] where id > $1  (estimate 10)`)

	r.Pipelines = []exec.Pipeline{{Nodes: []plan.Node{scan}}, {Nodes: []plan.Node{left, join}, Output: true}}
	r.Planning = 50 * time.Microsecond
	r.Profile = &exec.Profile{
		Generate: time.Millisecond, Run: 3 * time.Millisecond, ModuleBytes: 900, Rows: map[plan.Node]int64{join: 0, scan: 12},
		Pipelines: []exec.PipelineProfile{{Interpreted: 1, Time: time.Millisecond}, {Compiled: 2, Time: 2 * time.Millisecond}},
	}
	expect(t, r, `
#1 Anti join on a = (_2 + 1)  (estimate 4, rows 0)
├─ #2 Read Shared 1 recent [a]  (estimate 10)
└─ #3 Read Shared 1 recent [_2]  (estimate 10)

Shared 1 recent (id):
#4 Scan t [id] where id > $1  (estimate 10, rows 12)

Pipeline 1: #4 Scan t  (1.000 ms; morsels: 1 interpreted, 0 compiled)
Pipeline 2: #2 Read Shared 1 recent → #1 Anti join → result  (2.000 ms; morsels: 0 interpreted, 2 compiled)

Module: 900 bytes
Time: plan 0.050 ms, generate 1.000 ms, compile 0.000 ms, run 3.000 ms`)
}

func TestLargeExpressionsAreCutShort(t *testing.T) {
	text := plan.NewConst(types.StringValue(strings.Repeat("it's\n", 1000)), types.VarcharType)
	doubled := text
	for range 60 {
		doubled = plan.NewCall(plan.OpConcat, types.VarcharType, doubled, doubled)
	}
	list := []*plan.Expr{doubled}
	for range 10_000 {
		list = append(list, text)
	}
	filter := &plan.Filter{Input: &plan.Values{}, Conditions: []*plan.Expr{plan.NewCall(plan.OpIn, types.BoolType, list...)}}
	line := Lines(Report{Query: &plan.Query{Root: filter, Columns: &plan.Columns{}}})[0]
	if len(line) > 20_000 || strings.Contains(line, "\n") || !strings.Contains(line, `'it''s\n`) || !strings.Contains(line, "… 9976 more") {
		t.Errorf("got %d bytes: %.300s", len(line), line)
	}
}
