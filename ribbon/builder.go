package ribbon

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// A Builder makes a stored filter of keys whose number is not known in advance. It
// holds 8 bytes for each call of Add until Finish, and keeps that memory for the next
// filter. Finish takes about two more bytes a key at a rate of 1%, and eight at 1e-9.
//
// One filter takes at most 2^32 calls of Add, or 2^27 on a 32-bit CPU. Beyond that,
// or if the system refuses the memory, the Builder panics with [bloom.ErrTooLarge].
//
// A Builder is for one goroutine at a time, and a copy is the same builder. It must
// come from [NewBuilder] or [NewBuilderForBits]: a zero one panics.
type Builder struct{ *builderState }

type builderState struct {
	goal   goal
	keys   list   // remixed
	last   uint64 // the hash that was added last
	sorter sorter
	layers layerer
}

const (
	maxAdds uint64 = 1 << (22 + 5*bits.UintSize/32)

	firstSeed = 0x9e3779b97f4a7c15
)

// NewBuilder returns a Builder of filters whose false-positive rate is at most fpRate,
// from 1e-9 to 0.5. They take at most 1.03*log2(1/fpRate) + 0.15 bits for each distinct
// key, plus 256 bytes. The error is [bloom.ErrInvalidParams].
func NewBuilder(fpRate float64) (*Builder, error) {
	if err := checkRate(fpRate); err != nil {
		return nil, err
	}
	return builderFor(goalForRate(fpRate)), nil
}

func checkRate(rate float64) error {
	if rate >= 1e-9 && rate <= 0.5 {
		return nil
	}
	return fmt.Errorf("%w: rate %v is not from 1e-9 to 0.5", bloom.ErrInvalidParams, rate)
}

// NewBuilderForBits returns a Builder of filters whose body takes at most bitsPerKey,
// from 1 to 32, for each distinct key. The header and the checksum add 72 bytes. A
// filter of less than a few thousand keys may take up to 256 in all instead, to keep
// its rate near that of a large one. The error is [bloom.ErrInvalidParams].
func NewBuilderForBits(bitsPerKey float64) (*Builder, error) {
	if bitsPerKey >= 1 && bitsPerKey <= maxColumns {
		return builderFor(goalForBits(bitsPerKey)), nil
	}
	return nil, fmt.Errorf("%w: %v bits per key are not from 1 to %d", bloom.ErrInvalidParams, bitsPerKey, maxColumns)
}

func builderFor(g goal) *Builder { return &Builder{&builderState{goal: g}} }

// Add adds key. Repeats cost no space in the filter, in any order. A repeat of the key
// just before it costs no memory in the Builder either, and does not count to its limit.
func (b *Builder) Add(key []byte) { b.AddHash(bloom.Hash(key)) }

// AddString is Add for a string.
func (b *Builder) AddString(key string) { b.AddHash(bloom.HashString(key)) }

// AddHash is Add for a key's [bloom.Hash], an integer ID, or a hash of your own.
func (b *Builder) AddHash(h uint64) {
	b.mustBeMade()
	s := b.builderState
	if h == s.last && s.keys.n > 0 {
		return
	}
	if s.keys.n%pageKeys == 0 {
		b.makeRoom()
	}
	s.keys.tail[s.keys.n%pageKeys], s.last = remix(h, firstSeed), h
	s.keys.n++
}

func (b *Builder) makeRoom() {
	if uint64(b.keys.n) >= maxAdds {
		panic(fmt.Errorf("%w: a ribbon filter takes at most %d keys", bloom.ErrTooLarge, maxAdds))
	}
	b.keys.extend(&b.sorter.pool)
}

func (b *Builder) mustBeMade() {
	if b.builderState == nil {
		panic("ribbon: use of a zero Builder; make one with NewBuilder or NewBuilderForBits")
	}
}

// Finish appends the filter to dst and empties the Builder. Ask the filter with
// [MayContain] or a [View]. With no keys, it is a valid filter that holds nothing.
// Finish works for any keys, in a time that is linear in their number.
func (b *Builder) Finish(dst []byte) []byte {
	b.mustBeMade()
	h := header{seed: firstSeed}
	b.sorter.sort(&b.keys)
	if h.keys = uint64(b.keys.n); h.listed() {
		b.unmix(h.seed)
		h.seed, h.rate = 0, math.Ldexp(float64(h.keys), -64)
	} else {
		for attempt := 1; !b.try(&h, attempt); attempt++ {
			b.reseed(&h)
		}
	}

	start := len(dst)
	dst = withRoom(dst, h.size())
	filter := dst[start:]
	h.put(filter)
	if body := filter[stored.HeaderBytes:]; h.listed() {
		b.putList(body)
	} else {
		b.putGroups(body, &h)
	}
	stored.PutChecksum(filter)
	b.keys.release(&b.sorter.pool)
	return dst
}

// try builds the layers with the header's seed, and completes the header. It fails now
// and then for a few keys, and for many only if their pattern suits the seed badly.
func (b *Builder) try(h *header, attempt int) bool {
	l := &b.layers
	l.pool, l.columns, h.groups = &b.sorter.pool, b.goal.mostColumns(h.keys), [maxLayers]uint32{}
	var rest list
	defer rest.release(l.pool)
	defer l.bumped.release(l.pool)

	keys, first := &b.keys, 0
	for layer := 0; keys.n > 0; layer++ {
		if closes(layer, uint64(keys.n)) {
			if h.groups[layer] = b.closeWith(keys, first); h.groups[layer] == 0 {
				return false
			}
			break
		}
		groups := fullGroups(uint64(keys.n))
		if !l.build(keys, first, groups, uint(mostBumpedOf(uint64(keys.n)))) {
			return false
		}
		rest.release(l.pool)
		rest, l.bumped = l.bumped, list{}
		b.sorter.remixAndSort(&rest, h.seed)
		h.groups[layer], keys, first = uint32(groups), &rest, first+groups
	}
	return b.goal.accepts(h, func(bucket uint64) mark { return markOf(l.marks, bucket) }, attempt)
}

// closeWith builds a layer that bumps nothing, and returns its size, or 0 if it finds none.
func (b *Builder) closeWith(keys *list, first int) uint32 {
	for groups := range closingSizes(uint64(keys.n)) {
		if b.layers.build(keys, first, groups, 0) {
			return uint32(groups)
		}
	}
	return 0
}

// reseed sorts the keys anew for the next seed.
func (b *Builder) reseed(h *header) {
	seed := nextSeed(h.seed, b.keys.reader())
	b.unmix(h.seed)
	h.seed = seed
	b.sorter.remixAndSort(&b.keys, h.seed)
}

// unmix turns the keys back into the hashes that were added.
func (b *Builder) unmix(seed uint64) {
	undoSeed := inverse(seed)
	for page := range b.keys.pages() {
		for i, x := range page {
			page[i] = unmix(x, seed, undoSeed)
		}
	}
}

// withRoom lengthens dst. A filter on its own gets the memory that lookups are fastest in.
func withRoom(dst []byte, size uint64) []byte {
	if len(dst) == 0 && uint64(cap(dst)) < size {
		return unsafe.Slice((*byte)(mustAllocate(size)), size)
	}
	dst, err := mem.Grow(dst, size)
	if err != nil {
		panic(errs.TooLarge(err))
	}
	return dst[:len(dst)+int(size)]
}

func (b *Builder) putList(body []byte) {
	for hashes := range b.keys.pages() { // there is at most one
		slices.Sort(hashes)
		for i, h := range hashes {
			le.PutUint64(body[8*i:], h)
		}
	}
}

func (b *Builder) putGroups(body []byte, h *header) {
	l, groups := &b.layers, h.allGroups()
	n := h.putGroups(body, 0, l.words[:groups*uint64(l.columns)], l.columns)
	mem.Copy(body[n:], l.marks[:markBytes(groups)])
}
