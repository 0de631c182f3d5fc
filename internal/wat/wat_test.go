package wat

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

func sized(content ...string) string {
	joined := strings.Join(content, "")
	return string([]byte{byte(len(joined))}) + joined
}

var sample = []byte("\x00asm\x01\x00\x00\x00" +
	"\x01" + sized("\x02", "\x60\x01\x7f\x00", "\x60\x00\x02\x7e\x7c") +
	"\x02" + sized("\x01", sized("host"), sized("fail"), "\x00\x00") +
	"\x03" + sized("\x02\x00\x01") +
	"\x05" + sized("\x01\x01\x01\xff\xff\x03") +
	"\x06" + sized("\x01\x7f\x01\x41\x07\x0b") +
	"\x07" + sized("\x02", sized("run"), "\x00\x01", sized("memory"), "\x02\x00") +
	"\x0a" + sized("\x02",
	sized("\x02\x02\x7e\x01\x7b",
		"\x03\x40", "\x20\x00", "\x04\x7f", "\x41\x7f", "\x05", "\x20\x00", "\x2d\x00\x08", "\x0b", "\x0e\x01\x00\x01", "\x0b",
		"\x20\x00", "\xfd\x00\x00\x00", "\x20\x03", "\xfd\xae\x01", "\xfd\x1b\x03", "\xc0", "\x10\x00",
		"\x20\x00", "\x20\x00", "\x20\x00", "\xfc\x0a\x00\x00", "\x0b"),
	sized("\x00", "\x02\x01", "\x42\x80\x80\x80\x80\x80\x80\x80\x80\x80\x7f", "\x44\x00\x00\x00\x00\x00\x00\xf8\x3f", "\x0b", "\x0b")) +
	"\x0b" + sized("\x01\x00\x41\x10\x0b", sized("a\"\x00")) +
	"\x00" + sized(sized("name"), "\x01", sized("\x02", "\x00", sized("scan t"), "\x01", sized("scan t"))))

const sampleText = `(module
  (type (;0;) (func (param i32)))
  (type (;1;) (func (result i64 f64)))
  (import "host" "fail" (func $scan_t (type 0) (param i32)))
  (memory 1 65535)
  (global (mut i32) (i32.const 7))
  (export "run" (func $scan_t.1))
  (export "memory" (memory 0))
  (func $scan_t.1 (type 0) (param i32)
    (local i64 i64 v128)
    loop
      local.get 0
      if (result i32)
        i32.const -1
      else
        local.get 0
        i32.load8_u offset=8
      end
      br_table 0 1
    end
    local.get 0
    v128.load align=1
    local.get 3
    i32x4.add
    i32x4.extract_lane 3
    i32.extend8_s
    call $scan_t
    local.get 0
    local.get 0
    local.get 0
    memory.copy
  )
  (func (;2;) (type 1) (result i64 f64)
    block (type 1) (result i64 f64)
      i64.const -9223372036854775808
      f64.const 1.5
    end
  )
  (data (i32.const 16) "a\22\00")
)
`

func TestText(t *testing.T) {
	if got, err := Text(sample); got != sampleText || err != nil {
		t.Errorf("got %v and\n%s", err, got)
	}
}

func TestNoTwoRunsShareAnOpcode(t *testing.T) {
	listed := 0
	for _, run := range runs {
		listed += len(slices.DeleteFunc(strings.Fields(run.names), func(name string) bool { return name == "-" }))
	}
	if known := len(instructionTable()); known != listed {
		t.Errorf("%d instructions have %d opcodes", listed, known)
	}
}

func TestDamageIsAnErrorOrText(t *testing.T) {
	if _, err := Text(sample[:len(sample)-1]); !errors.Is(err, sqlerr.Internal) {
		t.Errorf("for a truncated module got %v", err)
	}
	for i := range sample {
		for _, wrong := range []byte{0x00, 0x0b, 0x7f, 0xfd, 0xff} {
			damaged := slices.Clone(sample)
			damaged[i] = wrong
			if text, err := Text(damaged); (text == "") == (err == nil) {
				t.Errorf("with %#x at %d got %q and %v", wrong, i, text, err)
			}
		}
	}
}
