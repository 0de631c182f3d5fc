package libcode

import "encoding/binary"

// This file is the contract between generated code and the host.

// HostModule is the name under which modules import the host's functions.
const HostModule = "host"

// HostCall is a function of the host. Each takes two I32 arguments.
type HostCall int

// The host's functions, with their arguments.
const (
	HostFail   HostCall = iota // Failure: ends the statement.
	HostYield                  // Checks for cancellation.
	HostGrow                   // List, partition: gives the cursor a new chunk.
	HostFull                   // Group table: makes room in it.
	HostRefill                 // Arena's slot, size: gives the arena a block of at least that size.
	HostScalar                 // Function: applies it to the cells in the frame.
)

// HostNames names the host's functions.
var HostNames = [...]string{"fail", "yield", "grow", "full", "refill", "scalar"}

// The bottom of memory is the same for all modules.
const (
	// ZeroBytes from address 0 are zero. They serve as the row of NULLs, and as a bitmap without bits.
	ZeroBytes = 1 << 16
	// AllValid is a bitmap with every bit of a batch set.
	AllValid = ZeroBytes
	// bitPositions lists, for each byte, the positions of its set bits as eight 16-bit integers.
	bitPositions = AllValid + BatchRows/8
	// HeapStart is the first address that the host may hand out.
	HeapStart = bitPositions + 256*16
)

// InitMemory prepares the first HeapStart bytes of a zeroed memory.
func InitMemory(memory []byte) {
	for i := AllValid; i < bitPositions; i++ {
		memory[i] = 0xff
	}
	for value := range 256 {
		entry := memory[bitPositions+value*16:]
		for bit := range 8 {
			if value>>bit&1 == 1 {
				binary.LittleEndian.PutUint16(entry, uint16(bit))
				entry = entry[2:]
			}
		}
	}
}

// Slot is an offset in the frame: the block of memory that holds one worker's variables, and its copy of the query's.
type Slot int

// The fixed part of the frame. An arena is a pair of addresses: its free space and the end of that.
const (
	FrameTempArena   Slot = 0  // Strings that last for one row.
	FrameStateArena  Slot = 8  // Strings that last for the query.
	FrameOutputArena Slot = 16 // Strings that last until the result chunk is flushed.
	FrameTicks       Slot = 24
	FrameResult      Slot = 28 // What an entry returns.
	FrameStop        Slot = 32 // A byte, set by a pipeline that needs no more input.
	FramePinned      Slot = 33 // A byte: the scanned batch's strings stay mapped for the whole query.
	FramePivot       Slot = 48 // The sort entry that a partition splits by.
	// From FrameScratch to FrameVariables the frame need not be zeroed.
	FrameScratch   = 64
	frameMasks     = Slot(FrameScratch)
	frameSelection = frameMasks + BlockRows/8 + 32
	frameWords     = frameSelection + BlockRows*2 + 32 // 32 bits for each row of the selection.
	FrameVariables = int(frameWords) + BlockRows*4 + 32
)

const (
	// BlockRows is how many rows pass each stage of a scan's filter together.
	BlockRows = 2048
	// BatchRows is the most rows of a scanned batch, so that a row's number fits 16 bits.
	BatchRows = 1 << 16
	// ArenaSlack is how far code may write past what it took from an arena.
	ArenaSlack = 16
	// MaxTextBytes bounds a string that generated code makes.
	MaxTextBytes = 1 << 30
)

// A cell holds one value in the frame: an Exact's two halves, a Real's bits, or a string's address and length.
const (
	CellNull = 16 // The offset of a byte that is 1 for NULL.
	CellSize = 24
)
