package function

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"hash/crc32"
	"net/url"
	"strconv"
	"strings"
	"unsafe"

	"github.com/zeebo/xxh3"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

func encodingFamily() family {
	return family{title: "Encodings and hashes", kind: ScalarKind, entries: []entry{
		{"hex to_hex", "value ANY", "An integer, or the bytes of a string, in hexadecimal.", hexadecimal},
		{"unhex from_hex", "text VARCHAR", "The BLOB that hexadecimal digits spell.", decoding(func(s string) ([]byte, error) {
			return hex.DecodeString(strings.Repeat("0", len(s)%2) + s)
		})},
		{"bin to_binary", "n BIGINT", "An integer in binary.", inBase(2)},
		{"oct", "n BIGINT", "An integer in octal.", inBase(8)},
		{"to_base64 base64", "data STRING", "The bytes in Base64.",
			textFunction(func(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) })},
		{"from_base64", "text VARCHAR", "The BLOB that Base64 spells.", decoding(base64.StdEncoding.DecodeString)},
		{"encode", "text VARCHAR", "The text's UTF-8, as a BLOB.", inline(func(a []expr) expr { return convert(a[0], types.BlobType) })},
		{"decode", "data BLOB", "The text that UTF-8 spells.", inline(func(a []expr) expr { return toText(a[0]) })},
		{"url_encode", "text VARCHAR", "With `%XX` for what is not safe in a part of a URL.",
			textFunction(func(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") })},
		{"url_decode", "text VARCHAR", "The inverse of `url_encode`.", func(c *call) (expr, error) {
			data, err := decoding(func(s string) ([]byte, error) {
				plain, err := url.PathUnescape(s)
				return []byte(plain), err
			})(c)
			return toText(data), err
		}},
		{"md5", "data STRING", "The MD5 digest, in hexadecimal.",
			digest(func(dst, data []byte) []byte { sum := md5.Sum(data); return append(dst, sum[:]...) })},
		{"sha1 sha", "data STRING", "The SHA-1 digest, in hexadecimal.",
			digest(func(dst, data []byte) []byte { sum := sha1.Sum(data); return append(dst, sum[:]...) })},
		{"sha256", "data STRING", "The SHA-256 digest, in hexadecimal.",
			digest(func(dst, data []byte) []byte { sum := sha256.Sum256(data); return append(dst, sum[:]...) })},
		{"sha512", "data STRING", "The SHA-512 digest, in hexadecimal.",
			digest(func(dst, data []byte) []byte { sum := sha512.Sum512(data); return append(dst, sum[:]...) })},
		{"crc32", "data STRING", "The CRC-32 checksum.",
			host(types.Int64Type, func(a []value) value { return types.IntValue(int64(crc32.ChecksumIEEE([]byte(a[0].Str)))) })},
		{"hash", "values ANY...", "A UBIGINT hash of the values, NULLs included. Other databases give other numbers.", inline(hashValues)},
	}}
}

func upperHex(data string) string { return strings.ToUpper(hex.EncodeToString([]byte(data))) }

func hexadecimal(c *call) (expr, error) {
	switch t := c.args[0].Type; {
	case t.Class() == types.Bytes:
		return textFunction(upperHex)(c)
	case t.IsInteger() && t.Kind != types.HugeInt, t.Kind == types.Null:
		return inBase(16)(c)
	default:
		return nil, mismatch("hex needs a string or an integer of up to 64 bits, not %s", t)
	}
}

func inBase(base int) resolver {
	return host(types.VarcharType, func(a []value) value {
		return types.StringValue(strings.ToUpper(strconv.FormatUint(a[0].Exact.Lo, base)))
	})
}

func decoding(decode func(string) ([]byte, error)) resolver {
	return func(c *call) (expr, error) {
		return fallible(types.BlobType, func(a []value) (value, error) {
			data, err := decode(a[0].Str)
			if err != nil {
				return value{}, sqlerr.New(sqlerr.Conversion, "%s cannot decode %s", c.def.name, sqlerr.Quote(a[0].Str))
			}
			return types.StringValue(string(data)), nil
		})(c)
	}
}

func digest(appendSum func(dst, data []byte) []byte) resolver {
	return rewriting(func(room []byte, s string) []byte {
		room = appendSum(room, unsafe.Slice(unsafe.StringData(s), len(s)))
		return hex.AppendEncode(room, room)[len(room):]
	})
}

func hashValues(args []expr) expr {
	return callWithNulls("hash", types.Type{Kind: types.Uint64}, func(a []value) (value, error) {
		var sum uint64
		for i, v := range a {
			sum = xxh3.HashStringSeed(types.Format(v, args[i].Type), sum)
		}
		return types.WideValue(types.Int128{Lo: sum}), nil
	}, args...)
}
