package arrow

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/pierrec/lz4/v4"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// codec is how a batch's buffers are compressed.
type codec uint8

const (
	uncompressed codec = iota
	lz4Frames
	zstdFrames
)

// zstdStreamBytes is what a stream takes that has the largest of the usual windows.
const zstdStreamBytes = 10 << 20

// loader makes the arrays of one message readable. Flat arrays that are not compressed are read from the file as they
// are needed. The others are held whole if they fit in a worker's share of memory. If not, they too are read by
// windows, which for compressed buffers takes expanding them into a scratch file.
type loader struct {
	resources tabular.Resources
	account   *tabular.Account
	// buffers counts those that were measured, and whole the bytes of those that are best held in memory.
	buffers int
	whole   int64

	scratch     tabular.Scratch
	scratchSize int64
}

func newLoader(resources tabular.Resources) *loader {
	return &loader{resources: resources, account: resources.NewAccount("reading an Arrow record batch")}
}

func (l *loader) close() {
	if l.account.Close(); l.scratch != nil {
		l.scratch.Close()
	}
}

// measure takes note of an array. All of them are measured before one is loaded.
func (l *loader) measure(a *array) error {
	return a.eachBuffer(func(b *buffer, inOrder bool) error {
		if err := b.readSize(); err != nil {
			return err
		}
		if l.buffers++; b.codec != uncompressed || !inOrder {
			l.whole = min(l.whole+int64(b.size), largestLength)
		}
		return nil
	})
}

func (l *loader) load(a *array) error {
	a.countIn(l.account)
	fits := l.whole <= l.resources.Share()/2
	return a.eachBuffer(func(b *buffer, inOrder bool) error {
		b.account, b.window = l.account, min(max(l.resources.BatchBytes()/l.buffers, 256), 16<<10)
		switch {
		case b.codec == uncompressed && fits && !inOrder:
			b.window = b.size
		case b.codec == uncompressed:
		case fits:
			return undecompressed(l.expandInMemory(b))
		default:
			return undecompressed(l.expandOnDisk(b))
		}
		return nil
	})
}

// undecompressed says what failed, unless err does.
func undecompressed(err error) error {
	var coded *sqlerr.Error
	var system *fs.PathError
	if err == nil || errors.As(err, &coded) || errors.As(err, &system) {
		return err
	}
	return fmt.Errorf("a buffer does not decompress: %w", err)
}

// eachBuffer visits the buffers at and below a top-level array, and tells which are read once from start to end.
func (a *array) eachBuffer(visit func(b *buffer, inOrder bool) error) (err error) {
	if a.valid != nil {
		err = visit(a.valid, a.layout < runs)
	}
	for i := 0; i < len(a.buffers) && err == nil; i++ {
		err = visit(a.buffers[i], a.layout < runs && (i == 0 || a.layout != viewBytes))
	}
	for i := 0; i < len(a.children) && err == nil; i++ {
		err = a.children[i].eachBuffer(func(b *buffer, _ bool) error { return visit(b, false) })
	}
	return err
}

// readSize steps over the length that precedes a buffer of a compressed batch.
func (b *buffer) readSize() error {
	const notCompressed, lz4Ratio = -1, 256
	if b.codec == uncompressed || b.size == 0 {
		b.codec = uncompressed
		return nil
	}
	var prefix [8]byte
	if b.size < len(prefix) {
		return tabular.ErrTruncated
	}
	if err := tabular.ReadAt(b.file, prefix[:], b.offset); err != nil {
		return err
	}
	b.offset, b.stored, b.size = b.offset+8, b.size-8, int(readInteger(prefix[:]))
	switch {
	case b.size == notCompressed:
		b.size, b.codec = b.stored, uncompressed
	case b.size == 0:
		b.codec = uncompressed
	case b.codec > zstdFrames:
		return sqlerr.New(sqlerr.Unsupported, "Arrow compression %d is not supported", b.codec-lz4Frames)
	case b.size < 0 || b.size > largestLength || b.codec == lz4Frames && b.size > lz4Ratio*b.stored:
		return undecompressed(tabular.ErrWrongSize)
	}
	return nil
}

func (l *loader) expandInMemory(b *buffer) (err error) {
	const likelyRatio = 256
	defer func() { b.file = nil }()
	if b.codec == zstdFrames && b.size <= likelyRatio*b.stored {
		return l.unzstd(b)
	}
	return l.decompress(b, func(r io.Reader) error {
		// A size that is out of all proportion is believed only as far as the data bears it out.
		for have := 0; have < b.size && err == nil; have = len(b.data) {
			more := min(b.size-have, max(have, likelyRatio*b.stored, 1))
			b.data = tabular.Grow(l.account, b.data, more)[:have+more]
			_, err = io.ReadFull(r, b.data[have:])
		}
		return err
	})
}

func (l *loader) expandOnDisk(b *buffer) (err error) {
	if l.scratch == nil {
		if l.scratch, err = l.resources.NewScratch(); err != nil {
			return err
		}
	}
	if b.codec == zstdFrames && b.size+b.stored <= zstdStreamBytes/2 { // This takes less than a stream's window may.
		if err = l.unzstd(b); err == nil {
			_, err = l.scratch.Write(b.data)
		}
		tabular.Free(l.account, b.data)
		b.data = nil
	} else {
		err = l.decompress(b, func(r io.Reader) error {
			_, err := io.CopyN(l.scratch, r, int64(b.size))
			return err
		})
	}
	b.file, b.offset = l.scratch, l.scratchSize
	l.scratchSize += int64(b.size)
	return err
}

// unzstd expands a buffer into its data at one go.
func (l *loader) unzstd(b *buffer) error {
	packed := tabular.Sized[byte](l.account, nil, b.stored)
	defer tabular.Free(l.account, packed)
	if err := tabular.ReadAt(b.file, packed, b.offset); err != nil {
		return err
	}
	b.data = tabular.Sized[byte](l.account, nil, b.size)
	return tabular.Unzstd(b.data, packed)
}

// decompress has read take a buffer's bytes, and makes sure that those were all.
func (l *loader) decompress(b *buffer, read func(io.Reader) error) error {
	packed := bufio.NewReader(io.NewSectionReader(b.file, b.offset, int64(b.stored)))
	var r io.Reader
	if b.codec == zstdFrames {
		z, err := l.resources.NewZstdReader(packed)
		if err != nil {
			return err
		}
		defer z.Close()
		r = z
	} else {
		blocks := 2 * lz4BlockSize(packed)
		l.account.Take(blocks)
		defer l.account.Give(blocks)
		r = lz4.NewReader(packed)
	}
	if err := read(r); err != nil {
		return err
	}
	return tabular.ExpectEnd(r)
}

// lz4BlockSize returns what the header of the next frame announces.
func lz4BlockSize(frame *bufio.Reader) int {
	const descriptor = 5
	head, err := frame.Peek(descriptor + 1)
	if err != nil {
		return 0 // The decoder reports it.
	}
	return 256 << (2 * (head[descriptor] >> 4 & 7))
}
