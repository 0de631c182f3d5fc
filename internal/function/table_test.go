package function

import (
	"errors"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/pattern"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

func literal(t *testing.T, typeName, text string) expr {
	t.Helper()
	declared, err := types.ParseType(typeName)
	if err != nil {
		t.Fatal(err)
	}
	e, err := parseLiteral(Text(text), declared.Type)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// awkward returns literals of every type, with the extremes of each.
func awkward(t *testing.T) []expr {
	t.Helper()
	all := []expr{Null(types.NullType), Null(types.VarcharType), Null(types.Int64Type), double(math.NaN())}
	for _, values := range [][]string{
		{"boolean", "true"}, {"tinyint", "-128"}, {"ubigint", "18446744073709551615"}, {"hugeint", strings.Repeat("9", 38)},
		{"bigint", "0", "1", "2", "-1", "-3", "9223372036854775807", "-9223372036854775808"},
		{"decimal(4,2)", "-99.99", "0.50"}, {"decimal(38,38)", "-0.5"}, {"decimal(38,10)", "12345678901234567890.5"},
		{"float", "0.1"}, {"double", "-2.5", "1e308", "-inf"}, {"blob", `\xFF\x00`},
		{"varchar", "", "a", "größe", "%", `\`, "{}", "%5d{0", "$.a[", `{"a":[1]}`, "day", "month", "1 day", "%Y-%m-%d", "2024-02-29", "12"},
		{"date", "2024-02-29", "-290000-01-01"}, {"time", "24:00:00"}, {"timestamp", "1969-12-31 23:59:59.5", "294000-12-31 01:00:00"},
	} {
		for _, text := range values[1:] {
			all = append(all, literal(t, values[0], text))
		}
	}
	return all
}

// checkOutcome requires a typed error, or a value of the expression's type.
func checkOutcome(t *testing.T, what string, e expr, err error, row []value) (v value, ok bool) {
	t.Helper()
	if err == nil {
		v, err = (&evaluator{row: row}).evaluate(e)
	}
	var typed *sqlerr.Error
	switch {
	case err != nil && !errors.As(err, &typed):
		t.Errorf("%s: untyped error %v", what, err)
	case err != nil || !v.Valid:
	case e.Type.Class() == types.Exact && !e.Type.Holds(v.Exact), e.Type.Kind == types.Varchar && !utf8.ValidString(v.Str):
		t.Errorf("%s = %+v, which is no %s", what, v, e.Type)
	}
	return v, err == nil
}

// checkCall resolves a call on literals and on columns with the same values. Where both succeed they must agree.
func checkCall(t *testing.T, name string, args []expr, resolve func([]expr) (expr, error)) {
	t.Helper()
	columns, row := make([]expr, len(args)), make([]value, len(args))
	for i, arg := range args {
		columns[i], row[i] = plan.NewColumn(plan.ColID(i), arg.Type), arg.Value
		name += " " + arg.Type.String() + ":" + types.Format(arg.Value, arg.Type)
	}
	folded, err := resolve(args)
	want, foldedOK := checkOutcome(t, name, folded, err, nil)
	general, err := resolve(columns)
	got, generalOK := checkOutcome(t, name, general, err, row)
	if !foldedOK || !generalOK || general.Has(plan.Volatile) || general.Type != folded.Type {
		return
	}
	if types.Compare(folded.Type.Class(), got, want) != 0 {
		t.Errorf("%s = %s on columns, but %s on literals", name, types.Format(got, general.Type), types.Format(want, folded.Type))
	}
}

func TestFunctionsOnAwkwardArguments(t *testing.T) {
	values, random := awkward(t), rand.New(rand.NewPCG(1, 2))
	for _, name := range Names() {
		for _, d := range table()[name] {
			if d.kind != ScalarKind || d.name != name {
				continue
			}
			for range 300 {
				var args []expr
				for _, p := range d.params {
					if p.optional && random.IntN(3) == 0 {
						break
					}
					args = append(args, acceptable(p, values, random))
				}
				checkCall(t, name, args, func(a []expr) (expr, error) { return Scalar(name, a...) })
			}
		}
	}
}

func acceptable(p parameter, values []expr, random *rand.Rand) expr {
	for {
		arg := values[random.IntN(len(values))]
		if _, err := p.accept(arg); err == nil {
			return arg
		}
	}
}

func TestOperatorsOnAwkwardArguments(t *testing.T) {
	values := awkward(t)
	for _, a := range values {
		for _, b := range values {
			for _, op := range []Operator{Add, Subtract, Multiply, Divide, IntDivide, Modulo, Concat, BitOr, ShiftLeft, ShiftRight, Xor} {
				checkCall(t, string(op), []expr{a, b}, func(a []expr) (expr, error) { return Binary(op, a[0], a[1]) })
			}
			for op := plan.OpEq; op <= plan.OpNotDistinct; op++ {
				// Only the first operand becomes a column, which is what moves the conversion to the literal.
				checkCall(t, "compare with "+types.Format(b.Value, b.Type), []expr{a}, func(a []expr) (expr, error) { return Compare(op, a[0], b) })
			}
		}
	}
}

func TestComparisonsKeepTheColumnBare(t *testing.T) {
	for _, c := range []struct{ column, literalType, literal string }{
		{"decimal(15,2)", "bigint", "24"}, {"decimal(15,2)", "decimal(4,3)", "0.055"}, {"int", "decimal(2,1)", "2.5"},
		{"tinyint", "bigint", "1000"}, {"bigint", "double", "1e6"}, {"float", "decimal(2,1)", "0.1"}, {"float", "double", "0.5"},
		{"date", "timestamp", "2024-01-01"}, {"date", "timestamp", "2024-01-01 12:00"}, {"date", "varchar", "2024-01-01"},
		{"timestamp", "date", "2024-01-01"}, {"boolean", "bigint", "1"}, {"ubigint", "bigint", "-1"},
	} {
		declared, _ := types.ParseType(c.column)
		column := plan.NewColumn(0, declared.Type)
		e, err := Compare(plan.OpLt, column, literal(t, c.literalType, c.literal))
		if err != nil || e.Args[0] != column || !e.Args[1].IsInput() {
			t.Errorf("%v: got %+v, %v", c, e, err)
		}
	}
}

func TestDateAgainstTimestampParameter(t *testing.T) {
	for op := plan.OpEq; op <= plan.OpGe; op++ {
		e, err := Compare(op, plan.NewColumn(0, types.DateType), plan.NewParam(0, types.TimestampType))
		if err != nil {
			t.Fatal(err)
		}
		for hours := int64(-48); hours <= 48; hours += 12 {
			in := plan.Inputs{Params: []value{types.IntValue(hours * types.MicrosPerHour)}}
			got, err := (&evaluator{Inputs: in, row: []value{types.IntValue(0)}}).evaluate(e)
			if want := satisfies(op, int(-hours)); err != nil || got.IsTrue() != want {
				t.Errorf("comparison %d with %d hours = %v, %v", op, hours, got.IsTrue(), err)
			}
		}
	}
}

func TestVolatileArgumentIsEvaluatedOnce(t *testing.T) {
	calls := 0
	next := plan.NewHost(&plan.HostFunc{Name: "next", Volatile: true, Eval: func([]value) (value, error) {
		calls++
		return types.RealValue(2.5), nil
	}}, types.DoubleType)
	rounded, _ := Scalar("round", next)
	e, _ := Between(rounded, integer(3), integer(3))
	if v, err := Evaluate(e, plan.Inputs{}); err != nil || !v.IsTrue() || calls != 1 {
		t.Errorf("got %v, %v after %d calls", v, err, calls)
	}
}

func TestNestedExpansionsStaySmall(t *testing.T) {
	e := plan.NewColumn(0, types.Int64Type)
	for i := range 200 {
		e, _ = Scalar("nullif", e, integer(int64(i)))
	}
	if e.Size() > 10*largestRepeated {
		t.Errorf("%d nodes", e.Size())
	}
}

func TestEvaluatingAnInputAllocatesNothing(t *testing.T) {
	e, in := convert(plan.NewParam(0, types.Int64Type), types.DecimalType(18, 2)), plan.Inputs{Params: []value{count(7)}}
	if n := testing.AllocsPerRun(10, func() { _, _ = Evaluate(e, in) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func word(random *rand.Rand, pieces ...string) (s string) {
	for range random.IntN(6) {
		s += pieces[random.IntN(len(pieces))]
	}
	return s
}

func TestLikeAgreesWithRegexp(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	translate := strings.NewReplacer(`\%`, `%`, `%`, `.*`, `_`, `.`)
	for range 5000 {
		text, pattern := word(random, "a", "é", "%"), word(random, "a", "é", "%", "_", `\%`)
		if want := regexp.MustCompile("^" + translate.Replace(pattern) + "$").MatchString(text); matchLike(text, pattern) != want {
			t.Errorf("%q LIKE %q is not %v", text, pattern, want)
		}
	}
}

func TestLikeForRegexpLosesNoMatch(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 3000 {
		re := regexp.MustCompile(word(random, "a", "é", "%", "_", "^", "$", ".*", "(?s:.*)", "(a|é)", "(aé)", "a?", "(?i)", "|", `\\`))
		compiled, _ := pattern.Compile(re.String())
		like, exact := likeFor(compiled)
		for range 20 {
			text := word(random, "a", "A", "é", "%", "\n", `\`)
			if want, got := re.MatchString(text), matchLike(text, like); want && !got || exact && got != want {
				t.Fatalf("%q on %q is %v, but LIKE %q is %v", re, text, want, like, got)
			}
		}
	}
}

// The driver gives a TIME as a time.Time, which comes back as a TIMESTAMP.
func TestTimestampParameterBesideTime(t *testing.T) {
	noon := plan.NewConst(types.IntValue(12*types.MicrosPerHour), types.TimeType)
	e, err := Compare(plan.OpEq, noon, plan.NewParam(0, types.TimestampType))
	if err != nil {
		t.Fatal(err)
	}
	argument := types.IntValue(-719162*types.MicrosPerDay + 12*types.MicrosPerHour)
	if v, err := Evaluate(e, plan.Inputs{Params: []types.Value{argument}}); err != nil || !v.IsTrue() {
		t.Errorf("got %v, %v; want true", v, err)
	}
}
