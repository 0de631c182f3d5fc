// Package wal is the write-ahead log: one record for each commit since the last checkpoint.
//
// The file is reused. Each checkpoint draws a new salt, which every record repeats, so that what an earlier round
// left behind reads as the end of the log.
package wal

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	"github.com/wasmsql/wasmsql/internal/storage/vfs"
	"github.com/wasmsql/wasmsql/internal/storage/wire"
)

const (
	magic = "wasmsql log\n\x00\x00\x00\x00"
	// EmptySize is the size of a log that never had a record.
	EmptySize = int64(len(magic))
	// HeaderSize is the room that a record needs before its payload: salt, sequence number, length and checksum.
	HeaderSize = 24

	minGrowth, maxGrowth = 64 << 10, 1 << 20
)

// Log is open for appending.
type Log struct {
	path string
	file vfs.File
	Position
	allocated int64
}

// Position is where the next record goes.
type Position struct {
	salt     uint64
	sequence uint64
	end      int64
}

// Start returns the position of the first record of a round.
func Start(salt uint64) Position { return Position{salt: salt, end: EmptySize} }

// Size returns the bytes that the round's records take.
func (p Position) Size() int64 { return p.end - EmptySize }

// Create makes an empty log, durably.
func Create(fs vfs.FS, path string) error {
	file, err := fs.Create(path)
	if err == nil {
		_, err = file.WriteAt([]byte(magic), 0)
		err = errors.Join(err, vfs.SyncAndClose(file))
	}
	if err != nil {
		return vfs.Failed("create", path, err)
	}
	return nil
}

// Replay passes each commit of a round to apply. A last record that is incomplete was never acknowledged and is
// ignored; a bad record before a good one is damage.
func Replay(path string, salt uint64, apply func(payload []byte) error) (Position, error) {
	p := Start(salt)
	data, err := os.ReadFile(path)
	if err != nil {
		return p, vfs.Failed("read", path, err)
	}
	if !bytes.HasPrefix(data, []byte(magic)) {
		return p, vfs.Damaged(path, "it does not start as a log does")
	}
	for {
		payload, sequence, ok := parse(data[p.end:], salt)
		if !ok || sequence != p.sequence {
			break
		}
		if err := apply(payload); err != nil {
			return p, err
		}
		p.advance(len(payload))
	}
	if p.followed(data[p.end:]) {
		return p, vfs.Damaged(path, fmt.Sprintf("the commit at offset %d cannot be read, though later ones can", p.end))
	}
	return p, nil
}

func (p *Position) advance(payload int) {
	p.sequence++
	p.end += int64(HeaderSize + payload)
}

// followed reports whether the rest of the file has a record that comes after the one expected at p.
func (p Position) followed(rest []byte) bool {
	salt := binary.LittleEndian.AppendUint64(nil, p.salt)
	for at := bytes.Index(rest, salt); at >= 0; at = bytes.Index(rest, salt) {
		if _, sequence, ok := parse(rest[at:], p.salt); ok && sequence > p.sequence {
			return true
		}
		rest = rest[at+1:]
	}
	return false
}

func parse(data []byte, salt uint64) (payload []byte, sequence uint64, ok bool) {
	if len(data) < HeaderSize || binary.LittleEndian.Uint64(data) != salt {
		return nil, 0, false
	}
	size := int64(binary.LittleEndian.Uint32(data[16:]))
	if size > int64(len(data)-HeaderSize) {
		return nil, 0, false
	}
	record := data[:HeaderSize+size]
	return record[HeaderSize:], binary.LittleEndian.Uint64(data[8:]), binary.LittleEndian.Uint32(data[20:]) == checksum(record)
}

func checksum(record []byte) uint32 {
	return wire.Checksum(wire.Checksum(0, record[:20]), record[HeaderSize:])
}

// Open continues a log at the position that Replay returned.
func Open(fs vfs.FS, path string, at Position) (*Log, error) {
	file, err := fs.Open(path)
	if err != nil {
		return nil, vfs.Failed("open", path, err)
	}
	// A process that was killed may have written its last record without syncing it. Now others will see that commit.
	if at.Size() > 0 {
		if err := file.Sync(); err != nil {
			return nil, vfs.Failed("sync", path, errors.Join(err, file.Close()))
		}
	}
	return &Log{path: path, file: file, Position: at, allocated: at.end}, nil
}

// Append makes a commit durable. The record has HeaderSize bytes of room and then the payload.
// After a failure the log takes no record until Restart.
func (l *Log) Append(record []byte) error {
	binary.LittleEndian.PutUint64(record, l.salt)
	binary.LittleEndian.PutUint64(record[8:], l.sequence)
	binary.LittleEndian.PutUint32(record[16:], uint32(len(record)-HeaderSize))
	binary.LittleEndian.PutUint32(record[20:], checksum(record))
	if err := l.write(record); err != nil {
		// If the disk allows, keep a commit that was reported as failed from turning up after a restart.
		if _, failure := l.file.WriteAt(make([]byte, HeaderSize), l.end); failure == nil {
			_ = l.file.Sync()
		}
		return vfs.Failed("write", l.path, err)
	}
	l.advance(len(record) - HeaderSize)
	return nil
}

func (l *Log) write(record []byte) error {
	if _, err := l.file.WriteAt(record, l.end); err != nil {
		return err
	}
	if end := l.end + int64(len(record)); end > l.allocated {
		// Syncing is far quicker in blocks that were written before. A full disk just goes without.
		written, _ := l.file.WriteAt(make([]byte, min(max(end, minGrowth), maxGrowth)), end)
		l.allocated = end + int64(written)
	}
	return l.file.Sync()
}

// Restart begins a new round, once a catalog with that salt is durable, and keeps at most so much of the file for reuse.
func (l *Log) Restart(salt uint64, keep int64) {
	l.Position = Start(salt)
	// A file that stays long is only untidy.
	if size := min(l.allocated, EmptySize+keep); l.file.Truncate(size) == nil {
		l.allocated = size
	}
}

// Close closes the file. All records are durable already.
func (l *Log) Close() { _ = l.file.Close() }
