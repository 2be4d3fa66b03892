package bloom

import (
	"slices"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
)

// A Builder makes a stored filter of keys whose number is not known in advance,
// such as those of a table that a storage engine is writing. It holds 8 bytes for
// each key until Finish, and keeps that memory for the next filter.
//
// A Builder is for one goroutine at a time, and must come from [NewBuilder].
type Builder struct {
	bitsPerKey float64
	seed       uint64

	// The hashes are in pages, so that growing never copies them.
	page  []uint64   // the one being filled
	full  [][]uint64 // those before it
	spare [][]uint64 // empty, from earlier filters
}

const pageHashes = 4096

// NewBuilder returns a Builder of filters with bitsPerKey, from 1 to 64, for each
// key. They are sized as by [ParamsForBits].
func NewBuilder(bitsPerKey float64, opts ...Option) (*Builder, error) {
	if err := checkBitsPerKey(bitsPerKey); err != nil {
		return nil, err
	}
	return &Builder{bitsPerKey: bitsPerKey, seed: combine(opts).seed}, nil
}

// Add adds key. A repeat of the key just before it costs no space.
func (b *Builder) Add(key []byte) { b.AddHash(Hash(key)) }

// AddString is Add for a string.
func (b *Builder) AddString(key string) { b.AddHash(HashString(key)) }

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own.
func (b *Builder) AddHash(h uint64) {
	n := len(b.page)
	if n > 0 && b.page[n-1] == h {
		return
	}
	if n == cap(b.page) {
		b.makeRoom()
	}
	b.page = append(b.page, h)
}

func (b *Builder) makeRoom() {
	b.mustBeMade()
	switch n, last := len(b.page), len(b.spare)-1; {
	case n < pageHashes: // the first page starts small
		b.page = append(make([]uint64, 0, max(64, 4*n)), b.page...)
	case last >= 0:
		b.full, b.page, b.spare = append(b.full, b.page), b.spare[last][:0], b.spare[:last]
	default:
		b.full, b.page = append(b.full, b.page), make([]uint64, 0, pageHashes)
	}
}

func (b *Builder) mustBeMade() {
	if b.bitsPerKey == 0 {
		panic("bloom: use of a zero Builder; make one with NewBuilder")
	}
}

// Len returns the number of keys that the next filter will be sized for.
func (b *Builder) Len() int { return len(b.full)*pageHashes + len(b.page) }

// Finish appends the filter to dst, in the form that [Filter.WriteTo] writes, and
// empties the Builder. Ask it with [MayContain] or a [View]. With no keys, it is
// a valid filter that holds nothing.
func (b *Builder) Finish(dst []byte) []byte {
	b.mustBeMade()
	n := uint64(b.Len())
	h := headerOf(stored.KindPlain, sizeForBits(n, b.bitsPerKey, b.seed), n)
	start, size := len(dst), int(h.PlainSize())
	dst = h.Append(slices.Grow(dst, size))[:start+size]
	filter := dst[start:]
	clear(filter[stored.HeaderBytes:])

	c := coreInStored(filter, h)
	for _, page := range b.full {
		c.addAlone(kernel.BatchOfHashes(page), nil)
	}
	c.addAlone(kernel.BatchOfHashes(b.page), nil)
	stored.PutChecksum(filter)

	b.page, b.full, b.spare = b.page[:0], b.full[:0], append(b.spare, b.full...)
	return dst
}
