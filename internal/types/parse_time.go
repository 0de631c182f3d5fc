package types

import "strings"

// parseTemporal reads a DATE, TIME or TIMESTAMP. Each may be spelled as a timestamp. An offset from UTC
// moves a TIMESTAMP; a DATE or TIME is the one that the text shows.
func parseTemporal(text string, kind Kind) (int64, bool) {
	s := timeScanner{rest: text}
	days, isDate := s.date()
	switch {
	case !isDate && kind == Time:
		s.rest = text
	case !isDate:
		return 0, strings.EqualFold(text, "epoch")
	case s.rest == "" && kind == Date:
		return days, true
	case s.rest == "":
		return days * MicrosPerDay, kind == Timestamp
	case !s.skip(' ') && !s.skip('T') && !s.skip('t'):
		return 0, false
	}
	s.rest = strings.TrimLeft(s.rest, " ")
	clock, isClock := s.clock()
	offset, isZone := s.zone()
	switch {
	case !isClock || !isZone:
		return 0, false
	case kind == Date:
		return days, true
	case kind == Time:
		return clock, true
	default:
		instant := Wide(days * MicrosPerDay).Add(Wide(clock - offset))
		return instant.Int64(), TimestampType.Holds(instant)
	}
}

type timeScanner struct{ rest string }

func (s *timeScanner) skip(c byte) bool {
	if s.rest == "" || s.rest[0] != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

// number reads up to most digits.
func (s *timeScanner) number(most int) (n int64, digits int) {
	for ; digits < most && digits < len(s.rest) && s.rest[digits]-'0' <= 9; digits++ {
		n = n*10 + int64(s.rest[digits]-'0')
	}
	s.rest = s.rest[digits:]
	return n, digits
}

func (s *timeScanner) date() (days int64, ok bool) {
	negative := s.skip('-')
	year, digits := s.number(6)
	if digits < 2 || s.rest == "" || s.rest[0] != '-' && s.rest[0] != '/' {
		return 0, false
	}
	separator := s.rest[0]
	s.skip(separator)
	month, _ := s.number(2)
	if !s.skip(separator) {
		return 0, false
	}
	day, _ := s.number(2)
	if negative {
		year = -year
	} else if rest, found := strings.CutPrefix(s.rest, beforeChrist); found {
		s.rest, year = rest, 1-year
	}
	return MakeDate(year, month, day)
}

func (s *timeScanner) clock() (micros int64, ok bool) {
	hour, digits := s.number(2)
	if digits == 0 || !s.skip(':') {
		return 0, false
	}
	minute, digits := s.number(2)
	var second int64
	if digits > 0 && s.skip(':') {
		second, digits = s.number(2)
		if s.skip('.') {
			fraction, places := s.number(6)
			micros = fraction * Pow10(6-places).Int64()
			s.number(len(s.rest))
		}
	}
	micros += hour*MicrosPerHour + minute*MicrosPerMinute + second*MicrosPerSecond
	return micros, digits > 0 && minute < 60 && second < 60 && micros <= MicrosPerDay
}

// zone reads the rest of the text as an offset from UTC.
func (s *timeScanner) zone() (micros int64, ok bool) {
	s.rest = strings.TrimLeft(s.rest, " ")
	if s.rest == "" || strings.EqualFold(s.rest, "Z") || strings.EqualFold(s.rest, "UTC") || strings.EqualFold(s.rest, "GMT") {
		return 0, true
	}
	negative := s.skip('-')
	if !negative && !s.skip('+') {
		return 0, false
	}
	hours, digits := s.number(2)
	s.skip(':')
	minutes, _ := s.number(2)
	s.skip(':')
	seconds, _ := s.number(2)
	if micros = hours*MicrosPerHour + minutes*MicrosPerMinute + seconds*MicrosPerSecond; negative {
		micros = -micros
	}
	// Go prints the zone's name after its offset.
	named := len(s.rest) > 1 && s.rest[0] == ' ' && strings.Trim(s.rest[1:], "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
	return micros, digits > 0 && hours < 24 && minutes < 60 && seconds < 60 && (s.rest == "" || named)
}
