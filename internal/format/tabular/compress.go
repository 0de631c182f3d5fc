package tabular

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// ErrWrongSize reports compressed data that does not expand to what its container says.
var ErrWrongSize = errors.New("its size differs from the announced one")

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

// Unzstd fills dst with all that src expands to.
func Unzstd(dst, src []byte) error {
	decoder, err := zstdDecoder()
	if err != nil {
		return err
	}
	out, err := decoder.DecodeAll(src, dst[:0])
	if err == nil && len(out) != len(dst) {
		return ErrWrongSize
	}
	if err == nil && len(out) > 0 && &out[0] != &dst[0] {
		copy(dst, out)
	}
	return err
}

// ZstdReader decompresses a stream, and counts the window that its first frame asks for.
type ZstdReader struct {
	decoder *zstd.Decoder
	account *Account
}

// NewZstdReader returns a reader, which is to be closed.
func (r Resources) NewZstdReader(in io.Reader) (*ZstdReader, error) {
	const blockRoom, usualWindow, largestWindow = 512 << 10, 1 << 20, 128 << 20
	buffered := bufio.NewReader(in)
	head, _ := buffered.Peek(zstd.HeaderMaxSize) // The decoder reports a stream that is too short or damaged.
	var frame zstd.Header
	_ = frame.Decode(head)
	if frame.SingleSegment {
		frame.WindowSize = frame.FrameContentSize
	}
	window := min(max(frame.WindowSize, usualWindow), largestWindow)
	z := &ZstdReader{account: r.NewAccount("decompressing Zstandard")}
	err := z.account.Reserve(int(window) + blockRoom + usualWindow)
	if err == nil {
		// A later frame may ask for more than was counted, within reason.
		most := max(window, uint64(min(r.Share(), largestWindow)))
		z.decoder, err = zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(most))
	}
	if err != nil {
		z.account.Close()
		return nil, err
	}
	return z, nil
}

func (z *ZstdReader) Read(dst []byte) (int, error) {
	n, err := z.decoder.Read(dst)
	if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		return n, sqlerr.New(sqlerr.OutOfMemory, "out of memory: the window of a Zstandard frame is too large")
	}
	return n, err
}

// Close gives the window back.
func (z *ZstdReader) Close() {
	z.decoder.Close()
	z.account.Close()
}

// CompressorBytes is about what the tables of a compressor take, for each goroutine that uses one.
const CompressorBytes = 1 << 20

// ReadExactly fills dst with all of a stream, reading on to its end so that its checksum is tested.
func ReadExactly(dst []byte, r io.Reader) error {
	if _, err := io.ReadFull(r, dst); err != nil {
		return err
	}
	return ExpectEnd(r)
}

// ExpectEnd makes sure that a stream has no more bytes.
func ExpectEnd(r io.Reader) error {
	switch _, err := io.ReadFull(r, make([]byte, 1)); {
	case err == nil:
		return ErrWrongSize
	case errors.Is(err, io.EOF):
		return nil
	default:
		return err
	}
}

var zstdEncoder = sync.OnceValues(func() (*zstd.Encoder, error) {
	return zstd.NewWriter(nil, zstd.WithZeroFrames(true), zstd.WithWindowSize(1<<20))
})

// AppendZstd adds src to dst as one frame.
func AppendZstd(dst, src []byte) ([]byte, error) {
	encoder, err := zstdEncoder()
	if err != nil {
		return nil, err
	}
	return encoder.EncodeAll(src, dst), nil
}

var gzipWriters = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// AppendGzip adds src to dst as one member.
func AppendGzip(dst, src []byte) ([]byte, error) {
	w := gzipWriters.Get().(*gzip.Writer)
	defer gzipWriters.Put(w)
	out := bytes.NewBuffer(dst)
	w.Reset(out)
	_, err := w.Write(src)
	err = errors.Join(err, w.Close())
	return out.Bytes(), err
}
