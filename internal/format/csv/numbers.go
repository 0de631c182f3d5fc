package csv

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// plainNumber is a number of at most 18 digits without grouping or exponent, such as -12.50.
type plainNumber struct {
	// digits is the number without its point, which has whole digits before it and fraction after.
	digits          int64
	whole, fraction int
	negative        bool
}

// scanPlain reads a plain number. The value has slack.
func scanPlain(value []byte, point byte) (n plainNumber, ok bool) {
	if len(value) > 0 && value[0] == '-' {
		n.negative, value = true, value[1:]
	}
	size := len(value)
	if uint(size-1) >= 8 {
		return scanLong(value, point, n)
	}
	// All digits at once: the last one is in the highest byte, and zeros come before the first.
	const ones = 0x0101010101010101
	word := (binary.LittleEndian.Uint64(value[:8]) ^ '0'*ones) << (uint(64-8*size) & 63)
	n.whole = size
	if others := ((word + 0x76*ones) | word) & (0x80 * ones); others != 0 {
		at := uint(bits.TrailingZeros64(others)) & 56
		n.fraction = 7 - int(at/8)
		n.whole = size - n.fraction - 1
		if others&(others-1) != 0 || byte(word>>at)^'0' != point || n.fraction == 0 || n.whole == 0 {
			return n, false
		}
		before := uint64(1)<<at - 1
		word = word&before<<8 | word&(^before<<8)
	}
	word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
	word = (word*100 + word>>16) & 0x0000ffff0000ffff
	n.digits = int64(uint32(word*10000 + word>>32))
	return n, true
}

func scanLong(value []byte, point byte, n plainNumber) (plainNumber, bool) {
	if len(value) == 0 || len(value) > 18 {
		return n, false
	}
	n.whole = len(value)
	for i, c := range value {
		switch {
		case isDigit(c):
			n.digits = n.digits*10 + int64(c-'0')
		case c == point && n.fraction == 0 && i > 0 && i < len(value)-1:
			n.whole, n.fraction = i, len(value)-1-i
		default:
			return n, false
		}
	}
	return n, true
}

func (n plainNumber) signed() int64 {
	if n.negative {
		return -n.digits
	}
	return n.digits
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func countDigits(text []byte) (n int) {
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return n
}

// number is a number in any of the ways that people write one.
type number struct {
	// text is the number as SQL writes it.
	text []byte
	// whole counts the digits before the point.
	whole              int
	fraction, exponent bool
	// group is what separated the thousands, if anything.
	group string
	// likeCode is set for what is more likely a code, such as 007 or +4930123456.
	likeCode bool
}

var groupMarks = [...]string{",", ".", " ", "'", "\u00a0", "\u202f", "\u2009", "\u2019"}

// readNumber reads a value whose decimal separator is point. The result's text is in scratch.
func readNumber(scratch, value []byte, point byte) (n number, ok bool) {
	n.text = scratch[:0]
	plus := false
	for _, sign := range [...]string{"-", "\u2212", "+"} {
		if rest, found := bytes.CutPrefix(value, []byte(sign)); found {
			if value, plus = rest, sign == "+"; !plus {
				n.text = append(n.text, '-')
			}
			break
		}
	}
	zeroFirst := len(value) > 0 && value[0] == '0'
	if value, ok = n.readWhole(value, point); !ok || zeroFirst && n.group != "" {
		return n, false
	}
	digits := n.whole
	if n.fraction = len(value) > 0 && value[0] == point; n.fraction {
		size := countDigits(value[1:])
		n.text, value, digits = append(append(n.text, '.'), value[1:1+size]...), value[1+size:], digits+size
	}
	if n.exponent = len(value) > 1 && value[0]|0x20 == 'e'; n.exponent {
		size := 1
		if value[1] == '-' || value[1] == '+' {
			size++
		}
		if rest := value[size:]; len(rest) > 0 && countDigits(rest) == len(rest) {
			n.text, value = append(n.text, value...), nil
		}
	}
	const shortestPhone = 7
	n.likeCode = zeroFirst && n.whole > 1 || plus && !n.fraction && n.whole >= shortestPhone
	return n, len(value) == 0 && digits > 0
}

// readWhole reads the digits before the point, which may be in groups of three, and returns the rest.
func (n *number) readWhole(value []byte, point byte) (rest []byte, ok bool) {
	for size := countDigits(value); ; size = countDigits(value) {
		if n.group != "" && size != 3 {
			return nil, false
		}
		n.text, n.whole, value = append(n.text, value[:size]...), n.whole+size, value[size:]
		for _, mark := range groupMarks {
			if n.group == "" && 1 <= size && size <= 3 && mark[0] != point && bytes.HasPrefix(value, []byte(mark)) {
				n.group = mark
			}
		}
		if n.group == "" || !bytes.HasPrefix(value, []byte(n.group)) {
			return value, true
		}
		value = value[len(n.group):]
	}
}
