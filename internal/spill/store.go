// Package spill holds sequences of bytes in a bounded amount of memory, and what does
// not fit there in one temporary file.
//
// A block is the unit of both. A chain is a sequence of blocks that is written once and
// then read in order. Each block names the place of the next, so the memory for a chain
// does not depend on its length, and a block that is freed is used again at once.
package spill

import (
	"fmt"
	"io/fs"
	"math/bits"
	"os"
	"sync"
	"sync/atomic"
)

// ErrClosed is the failure of a Store that was closed.
var ErrClosed = fmt.Errorf("use after Close: %w", fs.ErrClosed)

// A Store holds chains. It keeps its first failure, after which readers end early and
// writers have no room. So whoever relies on what was read must ask Err afterwards.
//
// It is safe for concurrent use, except for Release. It must come from [New], and must not be copied.
type Store struct {
	dir        string
	blockBytes int
	mostKept   int // a new block goes to the file once so many buffers are in use

	failure atomic.Pointer[error]
	chains  atomic.Uint32 // how many were begun

	mu      sync.Mutex
	regions []Region
	uncut   []byte   // the rest of the last region
	buffers [][]byte // by number
	idle    []int    // the numbers of those that are not in use
	slots   slots    // of the file

	fileMu sync.Mutex
	file   *os.File // nil until a block needs it
	name   string   // of a file that could not be removed while it is open
}

// New returns a Store whose file, if it needs one, is in dir. Its blocks take at most
// memoryBytes, and one block more for each open [Writer] and [Reader].
func New(dir string, blockBytes int, memoryBytes uint64) *Store {
	return &Store{dir: dir, blockBytes: blockBytes, mostKept: int(memoryBytes / uint64(blockBytes))}
}

// Err returns the first failure.
func (s *Store) Err() error {
	if failure := s.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// Fail makes err the failure, unless it is nil or there is one already.
func (s *Store) Fail(err error) {
	if err != nil {
		failure := err // only this copy goes to the heap
		s.failure.CompareAndSwap(nil, &failure)
	}
}

// Release frees the memory of a Store that was closed. No Reader or Writer may be used after it.
func (s *Store) Release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, region := range s.regions {
		region.Free()
	}
	s.regions, s.uncut, s.buffers, s.idle, s.slots = nil, nil, nil, nil, slots{}
}

// Blocks returns how many blocks are in use, in memory and in the file.
func (s *Store) Blocks() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	n := len(s.buffers) - len(s.idle)
	for _, word := range s.slots.used {
		n += bits.OnesCount64(word)
	}
	return n
}

// A place is where a block lies: the number of a buffer, or the complement of a slot in the file.
type place int64

func (p place) inFile() bool { return p < 0 }

// newPlace chooses memory for as long as there is some.
func (s *Store) newPlace() place {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.buffers)-len(s.idle) < s.mostKept {
		if buffer, ok := s.takeBuffer(); ok {
			return buffer
		}
	}
	return ^place(s.slots.take())
}

func (s *Store) free(p place) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if p.inFile() {
		s.slots.free(int64(^p))
	} else {
		s.idle = append(s.idle, int(p))
	}
}

func (s *Store) memoryAt(p place) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.buffers[p]
}

// takeBuffer needs s.mu.
func (s *Store) takeBuffer() (buffer place, ok bool) {
	if last := len(s.idle) - 1; last >= 0 {
		buffer, s.idle = place(s.idle[last]), s.idle[:last]
		return buffer, true
	}
	if len(s.uncut) == 0 && !s.grow() {
		return 0, false
	}
	s.buffers, s.uncut = append(s.buffers, s.uncut[:s.blockBytes:s.blockBytes]), s.uncut[s.blockBytes:]
	return place(len(s.buffers) - 1), true
}

// grow takes memory in steps, so that a large allowance costs a small job nothing.
func (s *Store) grow() bool {
	const leastBlocks, mostBytes = 32, 64 << 20
	if s.Err() != nil {
		return false
	}
	held := len(s.buffers)
	size := s.blockBytes * max(leastBlocks, min(held/4, s.mostKept-held, mostBytes/s.blockBytes))
	region, err := NewRegion(uint64(held)*uint64(s.blockBytes), size)
	if s.Fail(err); err != nil {
		return false
	}
	s.regions, s.uncut = append(s.regions, region), region.Bytes
	return true
}

// A transit is the buffer through which a Reader or Writer reaches the file.
type transit struct {
	memory []byte // nil until it is needed
	at     place
}

// get returns nil if the memory is refused.
func (t *transit) get(s *Store) []byte {
	if t.memory == nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		if buffer, ok := s.takeBuffer(); ok {
			t.memory, t.at = s.buffers[buffer], buffer
		}
	}
	return t.memory
}

func (t *transit) release(s *Store) {
	if t.memory != nil {
		s.free(t.at)
		t.memory = nil
	}
}

// slots has a bit for each block of the file that is in use. Taking the lowest that is
// free keeps the file as short as the most that it ever held.
type slots struct {
	used      []uint64
	fullBelow int // no word before it has a free bit
}

func (s *slots) take() int64 {
	for s.fullBelow < len(s.used) && ^s.used[s.fullBelow] == 0 {
		s.fullBelow++
	}
	if s.fullBelow == len(s.used) {
		s.used = append(s.used, 0)
	}
	bit := bits.TrailingZeros64(^s.used[s.fullBelow])
	s.used[s.fullBelow] |= 1 << bit
	return 64*int64(s.fullBelow) + int64(bit)
}

func (s *slots) free(slot int64) {
	s.used[slot/64] &^= 1 << (slot % 64)
	s.fullBelow = min(s.fullBelow, int(slot/64))
}
