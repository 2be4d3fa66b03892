package classic

import (
	"fmt"
	"runtime"
	"unsafe"

	"github.com/bloom/bloom/internal/kernel"
)

const (
	// chunkKeys is how many keys of a batch have their cache misses overlapped.
	chunkKeys = 256
	// cachedBits is the size up to which a filter stays near the core, where a loop is as fast as rounds, or faster.
	cachedBits = 8 * 2 << 20
)

func testBatch[Key string | []byte](f *filter, keys []Key, found []bool) (hits int) {
	f.mustBeOpen()
	if len(found) < len(keys) {
		panic(fmt.Sprintf("classic: found has length %d, and must be as long as the %d keys", len(found), len(keys)))
	}
	if f.m <= cachedBits || f.length < f.m {
		for i := range keys {
			found[i] = f.test(keyAt(&keys[i]))
			hits += kernel.OneIf(found[i])
		}
		return hits
	}
	return testChunks(f, keys, found)
}

// testChunks needs a filter that stores all m bits. Prefetching each key's first bit while
// the next keys are hashed gained a tenth at best, and lost a twentieth in the cache.
func testChunks[Key string | []byte](f *filter, keys []Key, found []bool) (hits int) {
	var c chunk
	for i := 0; i < len(keys); i += chunkKeys {
		part := keys[i:min(i+chunkKeys, len(keys))]
		for j := range part {
			h := digestOf(keyAt(&part[j]))
			c.starts[0][j], c.starts[1][j], c.strides[0][j], c.strides[1][j] = h.a, h.b, h.c, h.d
		}
		hits += c.test(f, found[i:][:len(part)])
	}
	runtime.KeepAlive(f)
	return hits
}

// keyAt is sound because a slice header starts like a string's.
func keyAt[Key string | []byte](key *Key) []byte { return bytesOf(*(*string)(unsafe.Pointer(key))) }

// A chunk is some keys of a batch, on their way through a filter.
type chunk struct {
	starts, strides [2][chunkKeys]uint64 // the digests
	left            [chunkKeys]uint8     // the keys that have passed so far
	at              [chunkKeys]uint64    // for each of those, the number of its next bit, and then that bit
}

// test goes in rounds. Each asks one more bit of every key that is left, so it reads no
// more of the filter than a loop that stops at a key's first clear bit.
func (c *chunk) test(f *filter, found []bool) (hits int) {
	for j := range found {
		c.left[j], found[j] = uint8(j), false
	}
	hits = len(found)
	for i := uint64(0); i < f.k && hits > 0; i++ {
		c.locate(f, i, hits)
		c.load(f, hits)
		hits = c.sift(hits)
	}
	for _, key := range c.left[:hits] {
		found[key] = true
	}
	return hits
}

// locate finds bit i of the n keys that are left. The steps of a round are not inlined, so that each has all registers.
//
//go:noinline
func (c *chunk) locate(f *filter, i uint64, n int) {
	start, stride := turnOf(i)
	starts, strides := &c.starts[start], &c.strides[stride]
	for j, key := range c.left[:n] {
		c.at[j] = f.reduce(starts[key] + i*strides[key])
	}
}

// load does nothing else, so the CPU keeps as many misses in flight as it can. Unlike
// assembly, it can be stopped for the collector after any page that has to come from disk.
//
//go:noinline
func (c *chunk) load(f *filter, n int) {
	for j, at := range c.at[:n] {
		c.at[j] = f.bit(at)
	}
}

// sift keeps the keys whose bit is set, with no branch on it.
//
//go:noinline
func (c *chunk) sift(n int) (left int) {
	for j, key := range c.left[:n] {
		c.left[uint8(left)] = key
		left += int(c.at[j] & 1)
	}
	return left
}
