package spill

import (
	"encoding/binary"

	"github.com/zeebo/xxh3"

	"github.com/bloom/bloom/internal/errs"
)

// A block is a header, its content, and the slack. The checksum covers the rest of the
// header and the content. With the label, a block is also refused if it is whole but
// lies in another's place, or is what that place held earlier.
const (
	atChecksum  = 0
	atLabel     = 8 // the chain's number, and the block's number in it
	atNext      = 16
	atLength    = 24
	headerBytes = 32

	// Slack is the capacity that a block's content has beyond its length, and a Room
	// likewise, so that the last bytes can be loaded or stored as part of a word.
	Slack = 8
)

var le = binary.LittleEndian

// A Chain is what a [Writer] wrote. The zero Chain is empty. Of its copies, only one may be drained.
type Chain struct {
	first  place
	label  uint64 // of the first block
	blocks uint32
}

// A Writer makes a Chain. It is for one goroutine at a time, and comes from
// [Store.NewWriter]. It may be moved, but not used twice.
type Writer struct {
	store   *Store
	chain   Chain
	at      place
	block   []byte // nil before the first, and after a failure
	length  int
	transit transit
}

// NewWriter returns a Writer, which takes no block until it is written to.
func (s *Store) NewWriter() Writer { return Writer{store: s} }

// Room returns the free end of a block, of at least n bytes, or nil after a failure.
// The caller fills its start, and says how far with Wrote. So a record is never split.
func (w *Writer) Room(n int) []byte {
	if len(w.block)-headerBytes-Slack-w.length < n && !w.nextBlock() {
		return nil
	}
	return w.block[headerBytes+w.length : len(w.block)-Slack]
}

// Wrote takes the first n bytes of the last Room.
func (w *Writer) Wrote(n int) { w.length += n }

// Put appends b, across blocks where it has to.
func (w *Writer) Put(b []byte) {
	for len(b) > 0 {
		n := copy(w.Room(1), b)
		if n == 0 {
			return
		}
		w.Wrote(n)
		b = b[n:]
	}
}

// Finish returns the Chain, and makes the Writer ready for another.
func (w *Writer) Finish() Chain {
	chain := w.chain
	w.seal(0)
	w.transit.release(w.store)
	*w = Writer{store: w.store}
	return chain
}

func (w *Writer) nextBlock() (ok bool) {
	s := w.store
	if s.Err() != nil {
		return false
	}
	next := s.newPlace()
	if w.seal(next); w.chain.blocks == 0 {
		w.chain = Chain{first: next, label: uint64(s.chains.Add(1)) << 32}
	}
	w.chain.blocks++
	if w.at, w.length = next, 0; next.inFile() {
		w.block = w.transit.get(s)
	} else {
		w.block = s.memoryAt(next)
	}
	return s.Err() == nil
}

func (w *Writer) seal(next place) {
	if w.block == nil {
		return
	}
	le.PutUint64(w.block[atLabel:], w.chain.label+uint64(w.chain.blocks-1))
	le.PutUint64(w.block[atNext:], uint64(next))
	le.PutUint64(w.block[atLength:], uint64(w.length))
	if w.at.inFile() {
		le.PutUint64(w.block[atChecksum:], xxh3.Hash(w.block[atLabel:headerBytes+w.length]))
		w.store.writeBlock(w.block, w.at)
	}
}

// A Reader goes through a Chain. It is for one goroutine at a time, and the zero Reader
// is at its end. It may be moved, but not used twice.
type Reader struct {
	store   *Store
	rest    Chain
	drains  bool
	held    bool // whether the block in hand has yet to be freed
	at      place
	unread  []byte // what Fill has left of it
	transit transit
}

// Read returns a Reader that leaves the Chain as it is. Any number may read one Chain at once.
func (s *Store) Read(c Chain) Reader { return Reader{store: s, rest: c} }

// Drain returns a Reader that frees each block once it is past it.
func (s *Store) Drain(c Chain) Reader { return Reader{store: s, rest: c, drains: true} }

// Free frees a Chain, for which it has to read it.
func (s *Store) Free(c Chain) {
	r := s.Drain(c)
	r.Close()
}

// Next returns the content of the next block, which lasts until the next call. It
// returns nil at the end, and after a failure.
func (r *Reader) Next() []byte {
	s := r.store
	if r.held {
		s.free(r.at)
		r.held = false
	}
	if r.rest.blocks == 0 || s.Err() != nil {
		r.transit.release(s)
		return nil
	}
	block := r.load()
	if block == nil {
		return nil
	}
	r.at, r.held = r.rest.first, r.drains
	r.rest = Chain{place(le.Uint64(block[atNext:])), r.rest.label + 1, r.rest.blocks - 1}
	return block[headerBytes:][:le.Uint64(block[atLength:])]
}

func (r *Reader) load() []byte {
	s, at := r.store, r.rest.first
	if !at.inFile() {
		return s.memoryAt(at)
	}
	block := r.transit.get(s)
	if block == nil || !s.readBlock(block, at) {
		return nil
	}
	length := le.Uint64(block[atLength:])
	if length > uint64(len(block)-headerBytes-Slack) || le.Uint64(block[atLabel:]) != r.rest.label ||
		le.Uint64(block[atChecksum:]) != xxh3.Hash(block[atLabel:headerBytes+length]) {
		s.Fail(errs.Corrupt("the spill file in %s was changed: the block at byte %d is not what was written", s.dir, s.offsetOf(at)))
		return nil
	}
	return block
}

// Fill reads the next len(b) bytes, across blocks, and reports whether they were there.
func (r *Reader) Fill(b []byte) (ok bool) {
	for len(b) > 0 {
		if len(r.unread) == 0 {
			if r.unread = r.Next(); r.unread == nil {
				return false
			}
		}
		n := copy(b, r.unread)
		b, r.unread = b[n:], r.unread[n:]
	}
	return true
}

// AtEnd reports whether Fill has taken all.
func (r *Reader) AtEnd() bool { return r.rest.blocks == 0 && len(r.unread) == 0 }

// Close ends the Reader. One that drains frees the rest of its Chain.
func (r *Reader) Close() {
	for r.drains && r.Next() != nil {
		continue
	}
	r.transit.release(r.store)
	*r = Reader{}
}
