package types

import (
	"errors"
	"math/big"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

func named(t *testing.T, name string) Type {
	t.Helper()
	declared, err := ParseType(name)
	if err != nil {
		t.Fatal(err)
	}
	return declared.Type
}

func toBig(n Int128) *big.Int {
	hi := new(big.Int).Lsh(big.NewInt(n.Hi), 64)
	return hi.Add(hi, new(big.Int).SetUint64(n.Lo))
}

func TestInt128AgreesWithBig(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() Int128 {
		n := Int128{Lo: random.Uint64() >> random.IntN(64), Hi: random.Int64() >> random.IntN(100)}
		if random.IntN(2) == 0 {
			return n.Neg()
		}
		return n
	}
	for range 20000 {
		a, b := draw(), draw()
		if want, _ := new(big.Float).SetInt(toBig(a)).Float64(); a.String() != toBig(a).String() || a.Float64() != want {
			t.Fatalf("%v prints as %s and converts to %v", toBig(a), a, a.Float64())
		}
		if b.Sign() == 0 {
			continue
		}
		q, r := a.QuoRem(b)
		if wantQ, wantR := new(big.Int).QuoRem(toBig(a), toBig(b), new(big.Int)); toBig(q).Cmp(wantQ) != 0 || toBig(r).Cmp(wantR) != 0 {
			t.Fatalf("%s / %s = %s rest %s", a, b, q, r)
		}
	}
}

func TestCalendarAgreesWithTime(t *testing.T) {
	for days := int64(-maxDays); days <= maxDays; days += 9973 {
		year, month, day := CivilFromDays(days)
		want := ToTime(IntValue(days), DateType)
		if int(year) != want.Year() || time.Month(month) != want.Month() || day != want.Day() || DaysFromCivil(year, month, day) != days {
			t.Fatalf("day %d is %d-%d-%d, want %s", days, year, month, day, want)
		}
		if v, err := Parse(Format(IntValue(days), DateType), DateType); err != nil || v.Int() != days {
			t.Fatalf("%s reads back as %d, %v", want, v.Int(), err)
		}
	}
	if _, err := FromTime(time.Date(300000, 1, 1, 0, 0, 0, 0, time.UTC)); !errors.Is(err, sqlerr.Overflow) {
		t.Errorf("a distant year gives %v", err)
	}
}

const refused = "refused"

func TestParseAndFormat(t *testing.T) {
	for name, cases := range map[string]map[string]string{
		"boolean": {"\tYes\r\n": "true", "0": "false", "2": refused, "": refused},
		"tinyint": {"-128": "-128", "128": refused, "+5": "5", "2.5": "3", "-.5": "-1", "1e2": "100", "0x10": "16", "1_0": "10",
			"_1": refused, "-": refused, ".": refused, "1e": refused, "1 2": refused, "1e-999999999": "0", "1e999999999": refused},
		"ubigint":       {"18446744073709551615": "18446744073709551615", "18446744073709551616": refused, "-1": refused},
		"decimal(4,2)":  {"1": "1.00", "-0.055": "-0.06", "99.994": "99.99", "99.995": refused, "000000000000000000000001.5": "1.50"},
		"decimal(38,9)": {"12345678901234567890123456789.123456789": "12345678901234567890123456789.123456789", "1e29": refused},
		"double": {"1": "1.0", "-0": "-0.0", "1e15": "1000000000000000.0", "1e16": "1e+16", "0.0001": "0.0001", "0.00001": "1e-05",
			"NaN": "nan", "-Infinity": "-inf", "0x1p2": refused, "1e400": refused, "abc": refused},
		"float": {"0.1": "0.1", "0.0001": "0.0001", "1e39": refused},
		"blob":  {`a\x00\xff\x`: `a\x00\xFF\x5Cx`},
		"text":  {"\ta\n": "\ta\n", "\xff": refused},
		"date": {"2024-2-9": "2024-02-09", "2024/02/29": "2024-02-29", "2023-02-29": refused, "2024-01-01T23:00:00-05:00": "2024-01-01",
			"0000-12-31": "0001-12-31 (BC)", "2024-01": refused, "2024-01-01x": refused, "999999-01-01": refused},
		"time": {"9:05": "09:05:00", "24:00:00": "24:00:00", "24:00:01": refused, "2024-01-01 01:02:03.50": "01:02:03.5", "1:60": refused},
		"timestamp": {"2024-01-01": "2024-01-01 00:00:00", "1969-12-31T23:59:59.1234567Z": "1969-12-31 23:59:59.123456",
			"2024-01-01 01:00:00+02:30": "2023-12-31 22:30:00", "2024-01-01 01:00:00 +0100 CET": "2024-01-01 00:00:00", "2024-01-01 10": refused},
	} {
		for text, want := range cases {
			v, err := Parse(text, named(t, name))
			if got := Format(v, named(t, name)); errors.Is(err, sqlerr.Conversion) != (want == refused) || err == nil && got != want {
				t.Errorf("%q as %s = %s, %v; want %s", text, name, got, err, want)
			}
		}
	}
}

func TestCast(t *testing.T) {
	for _, c := range [][4]string{
		{"2.5", "double", "int", "2"}, {"3.5", "double", "int", "4"}, {"-2.5", "decimal(2,1)", "int", "-3"},
		{"0.125", "double", "decimal(3,2)", "0.13"}, {"nan", "double", "int", refused}, {"1e300", "double", "float", refused},
		{"9223372036854775808", "double", "bigint", refused}, {"-1e20", "double", "hugeint", "-100000000000000000000"},
		{"1e30", "hugeint", "decimal(38,10)", refused}, {"0.4", "decimal(2,1)", "bool", "true"}, {"0.1", "float", "double", "0.10000000149011612"},
		{"1969-12-31 23:00", "timestamp", "date", "1969-12-31"}, {"1969-12-31 23:00", "timestamp", "time", "23:00:00"},
		{"2024-01-01", "date", "int", refused}, {`\xFF`, "blob", "text", refused}, {"12", "blob", "int", "12"}, {"1", "int", "blob", refused},
	} {
		from, to := named(t, c[1]), named(t, c[2])
		v, _ := Parse(c[0], from)
		if v, err := Cast(v, from, to); (err != nil) != (c[3] == refused) || err == nil && Format(v, to) != c[3] {
			t.Errorf("%v: got %s, %v", c, Format(v, to), err)
		}
	}
}

func TestCommon(t *testing.T) {
	for _, c := range [][3]string{
		{"tinyint", "utinyint", "SMALLINT"}, {"ubigint", "int", "HUGEINT"}, {"uinteger", "utinyint", "UINTEGER"}, {"bool", "int", "INTEGER"},
		{"int", "decimal(4,2)", "DECIMAL(12,2)"}, {"hugeint", "decimal(4,2)", "DECIMAL(38,2)"}, {"float", "bigint", "FLOAT"},
		{"timestamp", "date", "TIMESTAMP"}, {"text", "int", refused}, {"date", "time", refused}, {"date", "double", refused},
	} {
		if got, ok := Common(named(t, c[0]), named(t, c[1])); ok != (c[2] != refused) || ok && got.String() != c[2] {
			t.Errorf("%v: got %s, %v", c, got, ok)
		}
	}
}

func TestParseType(t *testing.T) {
	for name, want := range map[string]Declaration{
		"Character  Varying (20)": {Type: VarcharType, MaxLength: 20}, "int(11) unsigned": {Type: Type{Kind: Uint32}},
		"UNSIGNED": {Type: Type{Kind: Uint64}}, "tinyint(1)": {Type: Type{Kind: Int8}}, "numeric": {Type: DecimalType(18, 3)},
		"decimal(10, 2) unsigned": {Type: DecimalType(10, 2)}, "float(53)": {Type: DoubleType}, "bigserial": {Type: Int64Type, Serial: true},
		"timestamp(3) with time zone": {Type: TimestampType},
	} {
		if got, err := ParseType(name); err != nil || got != want {
			t.Errorf("%s = %+v, %v", name, got, err)
		}
	}
	for _, name := range []string{"", "interval", "decimal(39)", "decimal(2,3)", "varchar(x)", "varchar(1", "int[]", "date(1)"} {
		if got, err := ParseType(name); err == nil {
			t.Errorf("%q = %+v", name, got)
		}
	}
}

func BenchmarkParse(b *testing.B) {
	for text, t := range map[string]Type{"1234567": Int32Type, "21168.23": DecimalType(15, 2), "0.04": DoubleType, "1996-03-13": DateType} {
		b.Run(t.String(), func(b *testing.B) {
			for b.Loop() {
				TryParse(text, t)
			}
		})
	}
}
