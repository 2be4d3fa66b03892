package bloom

import (
	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/hashes"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// A Builder makes a stored filter of keys whose number is not known in advance, such as
// those of a list, or of a table that a storage engine is writing. It holds 8 bytes for
// each key until Finish, and keeps that memory for the next filter. If the system refuses
// the memory, the Builder panics with [ErrTooLarge], and keeps the keys that it had.
//
// A Builder is for one goroutine at a time: give each worker its own, and Merge them. It
// must come from [NewBuilder] or [NewBuilderForRate]. A copy by value of one that has
// never had a key is a Builder of its own, and any later copy is the same Builder.
type Builder struct {
	bitsPerKey, rate float64 // one of them is 0
	seed             uint64
	keys             *hashes.Collector // nil until it is needed
}

// NewBuilder returns a Builder of filters with bitsPerKey, from 1 to 64, for each
// key. They are sized as by [ParamsForBits].
func NewBuilder(bitsPerKey float64, opts ...Option) (*Builder, error) {
	if err := checkBitsPerKey(bitsPerKey); err != nil {
		return nil, err
	}
	return &Builder{bitsPerKey: bitsPerKey, seed: combine(opts).seed}, nil
}

// NewBuilderForRate returns a Builder of filters whose false-positive rate is at most fpRate. They are
// sized as by [ParamsFor] [WithExactSize], for the distinct keys: repeats count once, in any order.
// The errors are those of ParamsFor for one key. Finish panics with the one that it gives for all keys.
func NewBuilderForRate(fpRate float64, opts ...Option) (*Builder, error) {
	if _, err := ParamsFor(1, fpRate); err != nil {
		return nil, err
	}
	return &Builder{rate: fpRate, seed: combine(opts).seed}, nil
}

// Add adds key. A repeat of the key just before it costs no space.
func (b *Builder) Add(key []byte) { b.AddHash(Hash(key)) }

// AddString is Add for a string.
func (b *Builder) AddString(key string) { b.AddHash(HashString(key)) }

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own.
func (b *Builder) AddHash(h uint64) { b.collector().Add(h) }

func (b *Builder) collector() *hashes.Collector {
	if b.keys == nil {
		if b.bitsPerKey == 0 && b.rate == 0 {
			panic("bloom: use of a zero Builder; make one with NewBuilder or NewBuilderForRate")
		}
		b.keys = new(hashes.Collector)
	}
	return b.keys
}

// Merge takes the keys of other, with their memory, and leaves it empty. The settings of other
// play no part. Neither Builder may be in use meanwhile. A nil or zero other has no keys.
func (b *Builder) Merge(other *Builder) {
	if keys := b.collector(); other != nil && other.keys != nil && other.keys != keys {
		keys.Take(other.keys)
	}
}

// Len returns the number of keys that the next filter will be sized for. After [NewBuilderForRate]
// it is an upper bound, since repeats are only found by Finish.
func (b *Builder) Len() int {
	if b.keys == nil {
		return 0
	}
	return b.keys.Len()
}

// Finish appends the filter to dst, in the form that [Filter.WriteTo] writes, and
// empties the Builder. Ask it with [MayContain] or a [View]. With no keys, it is
// a valid filter that holds nothing.
func (b *Builder) Finish(dst []byte) []byte {
	if keys := b.collector(); b.rate != 0 {
		keys.DropRepeats()
	}
	n := uint64(b.Len())
	p, err := b.paramsFor(n)
	if err != nil {
		panic(err)
	}
	h := headerOf(stored.KindPlain, p, n)
	if dst, err = mem.Grow(dst, h.PlainSize()); err != nil {
		panic(errs.TooLarge(err))
	}
	start := len(dst)
	dst = h.Append(dst)[:start+int(h.PlainSize())]
	filter := dst[start:]
	mem.Clear(filter[stored.HeaderBytes:])

	c := coreInStored(filter, h)
	for page := range b.keys.Pages {
		c.addAlone(kernel.BatchOfHashes(page), nil)
	}
	stored.PutChecksum(filter)
	b.keys.Reset()
	return dst
}

func (b *Builder) paramsFor(n uint64) (Params, error) {
	if b.rate != 0 {
		return sizeForRate(n, b.rate, Option{exact: true, seed: b.seed})
	}
	return ParamsForBits(n, b.bitsPerKey, WithSeed(b.seed))
}
