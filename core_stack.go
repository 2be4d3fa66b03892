package bloom

import (
	"math"
	"sync/atomic"

	"github.com/bloom/bloom/internal/hook"
)

// A stack is the stages of a ScalableFilter or the generations of a
// RotatingFilter, newest first. A key is in it if it is in any part. It never
// changes once lookups can see it.
type stack []*core

func (s stack) test(h uint64) bool {
	for _, c := range s {
		if testHash(&c.blockArray, h) {
			return true
		}
		hook.Reach(hook.BetweenParts)
	}
	return false
}

func (s stack) testChunk(hashes []uint64, found []bool) (hits int) {
	hits = s[0].testChunk(hashes, found)
	var inPart [chunkKeys]bool
	for _, c := range s[1:] {
		hook.Reach(hook.BetweenParts)
		if hits == len(hashes) {
			break
		}
		c.testChunk(hashes, inPart[:])
		hits = 0
		for i := range hashes {
			hits += note(found, i, oneIf(found[i])|oneIf(inPart[i]) != 0)
		}
	}
	return hits
}

// stats sums the parts. It leaves Count out, as the two types count differently.
func (s stack) stats() (sum Stats) {
	var bytesSet float64
	for _, c := range s {
		part := c.measure()
		sum.Bytes += part.Bytes
		sum.MaxKeys += part.MaxKeys
		sum.EstimatedCount += min(part.EstimatedCount, math.MaxUint64-sum.EstimatedCount)
		sum.FalsePositiveRate += (1 - sum.FalsePositiveRate) * part.FalsePositiveRate
		sum.Overfull = sum.Overfull || part.Overfull
		bytesSet += part.FillRatio * float64(part.Bytes)
	}
	sum.FillRatio = bytesSet / float64(max(sum.Bytes, 1))
	return sum
}

// A stacked has the lookups of ScalableFilter and RotatingFilter, which take no lock.
type stacked struct{ current atomic.Pointer[stack] }

// parts is empty for a zero filter.
func (f *stacked) parts() stack {
	if s := f.current.Load(); s != nil {
		return *s
	}
	return nil
}

func (f *stacked) mustHaveParts() stack {
	s := f.parts()
	if s == nil {
		panic(zeroFilter)
	}
	return s
}

func (f *stacked) publish(s stack) { f.current.Store(&s) }

// Test reports whether key may be in the filter. False is certain.
func (f *stacked) Test(key []byte) bool { return f.TestHash(Hash(key)) }

// TestString is Test for a string.
func (f *stacked) TestString(key string) bool { return f.TestHash(HashString(key)) }

// TestHash is Test for a key's [Hash], an integer ID, or a hash of your own.
func (f *stacked) TestHash(h uint64) bool { return f.mustHaveParts().test(h) }

// TestBatch sets found[i] to Test(keys[i]) and returns how many are true. It
// panics if found is shorter than keys.
func (f *stacked) TestBatch(keys [][]byte, found []bool) (hits int) {
	return f.testBatch(batchOfBytes(keys), found)
}

// TestStringBatch is TestBatch for strings.
func (f *stacked) TestStringBatch(keys []string, found []bool) (hits int) {
	return f.testBatch(batchOfStrings(keys), found)
}

// TestHashBatch is TestBatch for hashes.
func (f *stacked) TestHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.testBatch(batchOfHashes(hashes), found)
}

func (f *stacked) testBatch(b batch, found []bool) (hits int) {
	s := f.mustHaveParts()
	b.mustFit(found)
	var buffer [chunkKeys]uint64
	for i := 0; i < b.n; i += chunkKeys {
		hits += s.testChunk(b.hashes(i, buffer[:]), found[i:])
	}
	return hits
}
