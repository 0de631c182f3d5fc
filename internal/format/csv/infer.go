package csv

import (
	"bytes"
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// spelling is a set of ways to read a value other than as text.
type spelling uint8

const (
	boolean spelling = 1 << iota
	decimalPoint
	decimalComma
	dayFirst
	monthFirst
	clock

	anyNumber   = decimalPoint | decimalComma
	anyDate     = dayFirst | monthFirst
	anySpelling = boolean | anyNumber | anyDate | clock
)

// trait is something that some value of a column has.
type trait uint16

const (
	hasValue       trait = 1 << iota
	hasDigits            // Not just words such as NaN.
	pointFraction        // A fraction or an exponent, if the decimal separator is a point.
	commaFraction        //
	hasTime              //
	localDate            // A date that does not start with its year.
	beyond64Bits         //
	beyond38Digits       //
	doubtfulGroups       // Thousands apart by spaces or dots, as in phone numbers and addresses too.
)

// evidence is what a column's values say of its type. The evidence of its parts can be merged in any order.
type evidence struct {
	possible spelling
	traits   trait
	// twoWays is a value that the two spellings of numbers, or those of dates, read differently.
	twoWays string
	// declared, unless it is the NULL type, is the column's type. Then only the spelling is open.
	declared types.Type
}

func newEvidence(s *Settings, declared types.Type) evidence {
	e := evidence{possible: anySpelling&^anyDate | s.dates.order(), declared: declared}
	switch s.point {
	case '.':
		e.possible &^= decimalComma
	case ',':
		e.possible &^= decimalPoint
	}
	switch {
	case declared.IsNumeric():
		e.possible &= anyNumber
	case declared.Kind == types.Date || declared.Kind == types.Timestamp:
		e.possible &= anyDate
	case declared.Kind != types.Null || s.allText:
		e.possible = 0
	}
	return e
}

func (e *evidence) has(t trait) bool { return e.traits&t != 0 }

func (e *evidence) merge(other evidence) {
	e.possible &= other.possible
	e.traits |= other.traits
	if e.twoWays == "" || other.twoWays != "" && other.twoWays < e.twoWays {
		e.twoWays = other.twoWays
	}
}

// observeColumn takes in one column of a batch.
func (e *evidence) observeColumn(r *rowReader, col int, formats dateFormats) {
	for i := col; i < len(r.cells) && (e.possible != 0 || !e.has(hasValue)); i += r.dialect.width {
		if e.has(hasDigits) && formats == (dateFormats{}) {
			if i = e.skipUsual(r, i); i >= len(r.cells) {
				break
			}
		}
		if value := r.value(r.cells[i]); len(value) > 0 {
			e.observe(value, formats)
		}
	}
}

// skipUsual steps over a column's cells, from cell i on, while they would add nothing to the evidence.
func (e *evidence) skipUsual(r *rowReader, i int) int {
	cells, data, width := r.cells, r.data, r.dialect.width
	if e.possible&anyNumber == 0 {
		for withTime := e.has(hasTime); i < len(cells); i += width {
			if m, ok := scanISOMoment(data[cells[i].from:cells[i].to]); !ok || m.hasTime && !withTime {
				break
			}
		}
		return i
	}
	point, fractions := byte('.'), e.possible == decimalPoint && e.has(pointFraction)
	if e.possible == decimalComma {
		point, fractions = ',', e.has(commaFraction)
	}
	for ; i < len(cells); i += width {
		n, ok := scanPlain(data[cells[i].from:cells[i].to], point)
		// A number below the least of its length starts with a zero.
		if !ok || n.fraction != 0 && !fractions || n.whole > 1 && n.digits < powersOfTen[n.whole+n.fraction-1] {
			break
		}
	}
	return i
}

// observe takes in a value that is not empty.
func (e *evidence) observe(value []byte, formats dateFormats) {
	e.traits |= hasValue
	var fits spelling
	if m, ok := formats.read(value); ok {
		fits = anyDate
		e.noteMoment(m)
	} else {
		if e.possible&anyNumber != 0 {
			fits |= e.observeNumber(value)
		}
		if e.possible&anyDate != 0 && fits == 0 {
			fits |= e.observeDate(value)
		}
	}
	if fits == 0 && e.possible&clock != 0 {
		if _, ok := readClock(value, false); ok {
			fits = clock
		}
	}
	if fits == 0 && (bytes.EqualFold(value, []byte("true")) || bytes.EqualFold(value, []byte("false"))) {
		fits = boolean
	}
	// With a declared type, a value that contradicts the ones before is for the conversion to refuse.
	if e.declared.Kind == types.Null || e.possible&fits != 0 {
		e.possible &= fits
	}
}

func (e *evidence) observeNumber(value []byte) (fits spelling) {
	if word := bytes.TrimLeft(value, "+-"); len(word) > 0 && len(word) <= 8 && len(value)-len(word) <= 1 && !isDigit(word[0]) {
		switch strings.ToLower(string(word)) {
		case "nan", "inf", "infinity":
			e.traits |= pointFraction | commaFraction
			return anyNumber
		}
	}
	var scratch [2][48]byte
	withPoint, pointFits := readNumber(scratch[0][:], value, '.')
	withComma, commaFits := readNumber(scratch[1][:], value, ',')
	if pointFits && e.noteNumber(withPoint, pointFraction) {
		fits |= decimalPoint
	}
	if commaFits && e.noteNumber(withComma, commaFraction) {
		fits |= decimalComma
	}
	if fits == anyNumber && !bytes.Equal(withPoint.text, withComma.text) && e.twoWays == "" {
		e.twoWays = string(value)
	}
	return fits
}

// noteNumber records a number's traits, and reports whether to take it for one.
func (e *evidence) noteNumber(n number, fraction trait) bool {
	const longestDouble = 300
	if n.likeCode && e.declared.Kind == types.Null {
		return false
	}
	if n.exponent || n.whole > longestDouble {
		if f, _ := strconv.ParseFloat(string(n.text), 64); math.IsInf(f, 0) {
			return false
		}
	}
	e.traits |= hasDigits
	if n.group == " " || n.group == "." && (!n.fraction && n.whole > 6) {
		e.traits |= doubtfulGroups
	}
	switch {
	case n.fraction || n.exponent:
		e.traits |= fraction
	case n.whole > types.MaxDigits:
		e.traits |= beyond38Digits
	case n.whole > 18:
		if _, err := strconv.ParseInt(string(n.text), 10, 64); err != nil {
			e.traits |= beyond64Bits
		}
	}
	return true
}

func (e *evidence) observeDate(value []byte) (fits spelling) {
	first, ok := readMoment(value, true)
	if ok {
		fits |= dayFirst
		e.noteMoment(first)
		if countDigits(value) == 4 {
			return anyDate
		}
	}
	e.traits |= localDate
	if second, ok := readMoment(value, false); ok {
		fits |= monthFirst
		e.noteMoment(second)
		if fits == anyDate && first != second && e.twoWays == "" {
			e.twoWays = string(value)
		}
	}
	return fits
}

func (e *evidence) noteMoment(m moment) {
	if e.traits |= hasDigits; m.hasTime {
		e.traits |= hasTime
	}
}

// reading is how a column's values are converted.
type reading struct {
	sqlType  types.Type
	point    byte
	dayFirst bool
	formats  dateFormats
	// sure is false if nothing has shown the spelling of numbers or dates. Then only the usual one is accepted.
	sure bool
}

// habits returns the spellings that a file's columns have shown, for those that do not show their own.
func habits(columns []evidence) (shown spelling) {
	for i := range columns {
		switch e := &columns[i]; {
		case e.possible == decimalPoint && e.has(pointFraction), e.possible == decimalComma && e.has(commaFraction):
			shown |= e.possible
		case e.has(hasDigits) && (e.possible == dayFirst || e.possible == monthFirst):
			shown |= e.possible
		}
	}
	return shown
}

// decide returns a column's reading, or why there is more than one.
func (e evidence) decide(habit spelling, delimiter byte) (reading, error) {
	if e.twoWays != "" && e.has(hasDigits) && (e.possible == anyNumber || e.possible == anyDate) {
		dotted := e.possible == anyNumber && !strings.Contains(e.twoWays, ",")
		switch shown := habit & e.possible; {
		case dotted && (delimiter == ',' || delimiter != ';' && shown != decimalComma):
			e.possible = decimalPoint
		case shown != 0 && shown != e.possible:
			e.possible = shown
		default:
			return reading{sqlType: cmp.Or(e.declared, e.inferType(habit))}, e.ambiguity()
		}
	}
	r := reading{sqlType: e.declared, point: '.', dayFirst: e.possible&anyDate == dayFirst}
	r.sure = e.possible != anyNumber && e.possible != anyDate
	if e.possible&anyNumber == decimalComma {
		r.point = ','
	}
	if r.sqlType.Kind == types.Null {
		r.sqlType = e.inferType(habit)
	}
	return r, nil
}

func (e *evidence) ambiguity() error {
	if e.possible == anyDate {
		return sqlerr.New(sqlerr.Ambiguous,
			"the date %s may have its day or its month first; set dateformat='%%d/%%m/%%Y' or dateformat='%%m/%%d/%%Y'", sqlerr.Quote(e.twoWays))
	}
	return sqlerr.New(sqlerr.Ambiguous,
		"the number %s may have a decimal or a thousands separator; set decimal_separator='.' or decimal_separator=','", sqlerr.Quote(e.twoWays))
}

func (e *evidence) inferType(habit spelling) types.Type {
	fraction := e.possible&decimalPoint != 0 && e.has(pointFraction) || e.possible&decimalComma != 0 && e.has(commaFraction)
	switch {
	case !e.has(hasValue) || e.possible == 0:
		return types.VarcharType
	case e.possible == boolean:
		return types.BoolType
	case e.possible == clock:
		return types.TimeType
	case e.possible&anyDate != 0 && e.has(hasTime):
		return types.TimestampType
	case e.possible&anyDate != 0:
		return types.DateType
	case !e.has(hasDigits):
		return types.VarcharType
	case fraction:
		return types.DoubleType
	case e.has(beyond38Digits) || e.has(doubtfulGroups) && habit&decimalComma == 0:
		return types.VarcharType
	case e.has(beyond64Bits):
		return types.DecimalType(types.MaxDigits, 0)
	default:
		return types.Int64Type
	}
}
