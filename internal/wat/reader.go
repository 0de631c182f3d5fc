package wat

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// reader decodes a part of a binary. After the first fault, which all parts share, it yields zeros and is done.
type reader struct {
	rest  []byte
	fault *error
}

func (r *reader) fail(format string, args ...any) {
	if *r.fault == nil {
		*r.fault = sqlerr.New(sqlerr.Internal, "cannot print the WebAssembly module: %s", fmt.Sprintf(format, args...))
	}
	r.rest = nil
}

func (r *reader) more() bool { return len(r.rest) > 0 && *r.fault == nil }

// fixed returns the next few bytes.
func (r *reader) fixed(n int) []byte {
	if n > len(r.rest) {
		r.fail("it ends too early")
		return make([]byte, n)
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) byte() byte { return r.fixed(1)[0] }

func (r *reader) unsigned() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.fail("a number is malformed")
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

func (r *reader) signed() int64 {
	var n int64
	for shift := 0; shift < 64; shift += 7 {
		b := r.byte()
		if n |= int64(b&0x7f) << shift; b < 0x80 {
			if b&0x40 != 0 {
				n |= -1 << (shift + 7)
			}
			return n
		}
	}
	r.fail("a number is malformed")
	return 0
}

// count returns the length of a list, each of whose elements takes a byte at least.
func (r *reader) count() int {
	n := r.unsigned()
	if n > uint64(len(r.rest)) {
		r.fail("it ends too early")
		return 0
	}
	return int(n)
}

// part returns what follows a length.
func (r *reader) part() *reader { return &reader{rest: r.fixed(r.count()), fault: r.fault} }

func (r *reader) name() string { return string(r.part().rest) }

var typeNames = map[byte]string{0x7f: "i32", 0x7e: "i64", 0x7d: "f32", 0x7c: "f64", 0x7b: "v128", 0x70: "funcref", 0x6f: "externref"}

func (r *reader) valueType() string {
	code := r.byte()
	if typeNames[code] == "" {
		r.fail("the type %#x is unknown", code)
	}
	return typeNames[code]
}

// typeList returns a list of value types as a clause after a space, or nothing if it is empty.
func (r *reader) typeList(keyword string) string {
	names := make([]string, r.count())
	for i := range names {
		names[i] = r.valueType()
	}
	if len(names) == 0 {
		return ""
	}
	return fmt.Sprintf(" (%s %s)", keyword, strings.Join(names, " "))
}

func (r *reader) limits() string {
	flags := r.byte()
	text := fmt.Sprint(r.unsigned())
	if flags&1 != 0 {
		text += fmt.Sprint(" ", r.unsigned())
	}
	if flags&2 != 0 {
		text += " shared"
	}
	return text
}

func (r *reader) globalType() string {
	name := r.valueType()
	if r.byte() != 0 {
		return "(mut " + name + ")"
	}
	return name
}

func (r *reader) tableType() string {
	element := r.valueType()
	return r.limits() + " " + element
}
