package csv

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// text is a file's content as UTF-8. Every offset in this package counts bytes of it.
type text struct {
	handle      tabular.Handle
	resources   tabular.Resources
	compression string
	// encoding is nil for UTF-8. If it is not certain, it is the best guess so far.
	encoding encoding.Encoding
	certain  bool
}

const byteOrderMark = "\uFEFF"

// detectText tells a file's compression and encoding by its first bytes.
func detectText(handle tabular.Handle, resources tabular.Resources, s *Settings) (text, error) {
	t := text{handle: handle, resources: resources}
	head, err := t.head(nil, 4)
	switch {
	case err != nil:
		return t, err
	case s.compression != "auto":
		t.compression = s.compression
	case bytes.HasPrefix(head, []byte("\x1f\x8b")) || strings.HasSuffix(handle.Path, ".gz") && len(head) < 2:
		t.compression = "gzip"
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")):
		t.compression = "zstd"
	}
	if head, err = t.head(nil, 4); err != nil {
		return t, err
	}
	t.certain = true
	unmarked := s.encoding == nil && len(head) == 4
	switch {
	case bytes.HasPrefix(head, []byte(byteOrderMark)) || s.encoding == utf.UTF8:
	case bytes.HasPrefix(head, []byte("\xff\xfe")) || unmarked && head[0] != 0 && head[1] == 0 && head[3] == 0:
		t.encoding = utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")) || unmarked && head[0] == 0 && head[1] != 0 && head[2] == 0:
		t.encoding = utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	default:
		t.encoding, t.certain = s.encoding, s.encoding != nil
	}
	return t, nil
}

// isDirect reports whether the text is the file itself, and so can be read from any offset.
func (t *text) isDirect() bool {
	return t.encoding == nil && t.compression != "gzip" && t.compression != "zstd"
}

// stream reads a text from some offset on.
type stream struct {
	io.Reader
	file *os.File
	zstd *tabular.ZstdReader
}

func (t *text) open(offset int64) (*stream, error) {
	file, err := t.handle.Open()
	if err != nil {
		return nil, err
	}
	s := &stream{file: file, Reader: io.NewSectionReader(file, offset, math.MaxInt64-offset)}
	if t.isDirect() {
		return s, nil
	}
	s.Reader = bufio.NewReaderSize(file, 64<<10)
	switch t.compression {
	case "gzip":
		s.Reader, err = gzip.NewReader(s.Reader)
	case "zstd":
		s.zstd, err = t.resources.NewZstdReader(s.Reader)
		s.Reader = s.zstd
	}
	if err == nil && t.encoding != nil {
		s.Reader = t.encoding.NewDecoder().Reader(s.Reader)
	}
	if err == nil {
		_, err = io.CopyN(io.Discard, s, offset)
	}
	if err != nil {
		s.close()
		return nil, endedEarly(err)
	}
	return s, nil
}

func endedEarly(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return tabular.ErrTruncated
	}
	return err
}

// fill reads into all of dst, or up to the text's end. Unlike io.ReadFull, it tells that end from a damaged stream's.
func (s *stream) fill(dst []byte) (filled int, err error) {
	for filled < len(dst) && err == nil {
		var n int
		n, err = s.Read(dst[filled:])
		filled += n
	}
	if errors.Is(err, io.EOF) {
		return filled, nil
	}
	return filled, endedEarly(err)
}

func (s *stream) close() {
	if s.zstd != nil {
		s.zstd.Close()
	}
	_ = s.file.Close() // Nothing was written.
}

// head returns up to n bytes from the start.
func (t *text) head(account *tabular.Account, n int) ([]byte, error) {
	s, err := t.open(0)
	if err != nil {
		return nil, err
	}
	defer s.close()
	if t.isDirect() {
		n = int(min(int64(n), t.handle.Size()+1))
	}
	data := tabular.Grow[byte](account, nil, n+slack)[:n]
	n, err = s.fill(data)
	return data[:n], err
}

// errNotUTF8 asks for the file to be read again as Windows-1252.
var errNotUTF8 = errors.New("not UTF-8")

// check makes sure that whole lines are text in the encoding. A failure is at some byte of them.
func (t *text) check(data []byte) error {
	if at := bytes.IndexByte(data, 0); at >= 0 && !t.certain {
		return &fault{at: at, err: sqlerr.New(sqlerr.Corrupt, "a NUL byte: this is not CSV, or it needs the option encoding")}
	}
	at := -1
	switch {
	case t.encoding == nil && utf8.Valid(data):
	case t.encoding == nil && !t.certain:
		return errNotUTF8
	case t.encoding == nil || t.certain:
		at = bytes.IndexRune(data, utf8.RuneError)
	case !tabular.IsASCII(data):
		at = firstUnlikeWestern(data)
	}
	if at < 0 {
		return nil
	}
	if t.certain {
		return &fault{at: at, err: sqlerr.New(sqlerr.Corrupt, "a character is not valid in the file's encoding")}
	}
	return &fault{at: at, err: sqlerr.New(sqlerr.Ambiguous,
		"the text is neither all UTF-8 nor like Windows-1252; name its encoding, as in encoding='windows-1251'")}
}

// firstUnlikeWestern returns where text that was decoded as Windows-1252 shows that it was something else, or -1.
func firstUnlikeWestern(data []byte) int {
	run, last, beforeLast := 0, rune(0), rune(0)
	for at, r := range string(data) {
		stored, _ := charmap.Windows1252.EncodeRune(r)
		if run++; r < utf8.RuneSelf || r == '\u00a0' || r == last && !unicode.IsLetter(r) {
			run = 0
		}
		switch {
		case r == utf8.RuneError, 0x80 <= r && r < 0xa0: // A byte without a meaning.
			return at
		case run >= 4: // A word of another script.
			return at
		case 0x80 <= stored && stored < 0xc0 && strings.ContainsRune("ÂÃÄÅâ", last): // UTF-8.
			return at
		case last > utf8.RuneSelf && strings.ContainsRune("³¹¿£¥¯¾", last) && unicode.IsLetter(r) && unicode.IsLetter(beforeLast): // Windows-1250.
			return at
		}
		last, beforeLast = r, last
	}
	return -1
}
