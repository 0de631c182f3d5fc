package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// decompress fills dst, which has the size that the page's header gives.
func decompress(account *tabular.Account, codec format.CompressionCodec, dst, src []byte) error {
	if len(dst) == 0 {
		return nil
	}
	var err error
	switch codec {
	case format.Snappy:
		err = unsnappy(dst, src)
	case format.Zstd:
		err = tabular.Unzstd(dst, src)
	case format.Gzip:
		var r io.Reader
		if r, err = gzip.NewReader(bytes.NewReader(src)); err == nil {
			err = tabular.ReadExactly(dst, r)
		}
	case format.Brotli:
		window := min(2*len(dst), 16<<20)
		account.Take(window)
		defer account.Give(window)
		err = tabular.ReadExactly(dst, brotli.NewReader(bytes.NewReader(src)))
	case format.Lz4Raw:
		err = unlz4(dst, src)
	case format.Lz4: // Writers disagree on whether this one has Hadoop's framing.
		if err = unlz4Hadoop(dst, src); err != nil {
			err = unlz4(dst, src)
		}
	default:
		return sqlerr.New(sqlerr.Unsupported, "Parquet compression %s (%d) is not supported", codec, int32(codec))
	}
	if err != nil {
		return fmt.Errorf("a page does not decompress as %s: %w", codec, err)
	}
	return nil
}

func unsnappy(dst, src []byte) error {
	if size, err := s2.DecodedLen(src); err != nil || size != len(dst) {
		return errors.Join(err, tabular.ErrWrongSize)
	}
	_, err := s2.Decode(dst, src)
	return err
}

func unlz4(dst, src []byte) error {
	size, err := lz4.UncompressBlock(src, dst)
	if err == nil && size != len(dst) {
		return tabular.ErrWrongSize
	}
	return err
}

func unlz4Hadoop(dst, src []byte) error {
	for len(dst) > 0 {
		if len(src) < 8 {
			return tabular.ErrTruncated
		}
		size, stored := int(binary.BigEndian.Uint32(src)), int(binary.BigEndian.Uint32(src[4:]))
		if src = src[8:]; size > len(dst) || stored > len(src) {
			return tabular.ErrWrongSize
		}
		if err := unlz4(dst[:size], src[:stored]); err != nil {
			return err
		}
		dst, src = dst[size:], src[stored:]
	}
	return nil
}

// compress returns src compressed, in scratch if it has the room.
func compress(codec format.CompressionCodec, scratch, src []byte) ([]byte, error) {
	out := bytes.NewBuffer(scratch[:0])
	switch codec {
	case format.Snappy:
		return s2.EncodeSnappy(tabular.Sized(nil, scratch, max(0, s2.MaxEncodedLen(len(src)))), src), nil
	case format.Zstd:
		return tabular.AppendZstd(scratch[:0], src)
	case format.Gzip:
		return tabular.AppendGzip(scratch[:0], src)
	case format.Brotli:
		w := brotli.NewWriterLevel(out, 4)
		_, err := w.Write(src)
		err = errors.Join(err, w.Close())
		return out.Bytes(), err
	case format.Lz4Raw:
		scratch = tabular.Sized(nil, scratch, lz4.CompressBlockBound(len(src)))
		size, err := lz4.CompressBlock(src, scratch, nil)
		return scratch[:size], err
	default:
		return append(scratch[:0], src...), nil
	}
}
