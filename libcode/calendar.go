package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// CivilDate splits a day number into year, month and day, none of them pinned.
func (f *Func) CivilDate(days wasm.I64) (year, month, day wasm.I64) {
	// Counting from a 1 March long ago makes every number positive, and puts the leap day last in its year.
	const (
		eras, daysPerEra, daysPerOlympiad = 800, 146097, 1461
		epoch, daysToJanuary              = 719468 + eras*daysPerEra, 306
		most                              = 1 << 30
	)
	// split divides quarter days into whole periods and the days left.
	split := func(days wasm.I64, period int) (whole, rest wasm.I64) {
		quarters := wasm.Let(f, days.Times(4).Plus(3))
		whole = wasm.Let(f, Quotient(quarters, most, int64(period)))
		return whole, wasm.Let(f, quarters.Sub(whole.Times(period)).ShrU(2))
	}
	century, dayOfCentury := split(days.Plus(epoch), daysPerEra)
	yearOfCentury, dayOfYear := split(dayOfCentury, daysPerOlympiad)
	nextYear := dayOfYear.Ge(wasm.Const64(daysToJanuary)).I64()
	// Months of 153/5 days, scaled by 2^16, fall on the right days from March on.
	const perDay, march = 2141, 197913
	scaled := dayOfYear.Times(perDay).Plus(march)
	return century.Times(100).Add(yearOfCentury).Add(nextYear).Plus(-400 * eras),
		scaled.ShrU(16).Sub(nextYear.Times(12)),
		Quotient(scaled.Mask(0xffff), 0xffff, perDay).Plus(1)
}
