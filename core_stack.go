package bloom

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stripe"
)

// A stack is the stages of a ScalableFilter or the generations of a
// RotatingFilter, newest first. A key is in it if it is in any part. It never
// changes once lookups can see it.
type stack []*core

func testChunkInAny(arrays []kernel.Array, hashes []uint64, found []bool) (hits int) {
	hits = testChunk(&arrays[0], hashes, found)
	var inPart [kernel.ChunkKeys]bool
	for part := 1; part < len(arrays) && hits < len(hashes); part++ {
		hook.Reach(hook.BetweenParts)
		testChunk(&arrays[part], hashes, inPart[:])
		hits = kernel.OrAnswers(found, inPart[:len(hashes)])
	}
	return hits
}

// bytes returns the size of all blocks.
func (s stack) bytes() (sum uint64) {
	for _, c := range s {
		sum += c.params.Bytes()
	}
	return sum
}

func (s stack) count() (sum uint64) {
	for _, c := range s {
		sum = stripe.SaturatingSum(sum, c.Count())
	}
	return sum
}

// stats sums the parts. It leaves Count out, as the two types count differently.
func (s stack) stats() (sum Stats) {
	var bytesSet float64
	for _, c := range s {
		part := c.measure()
		sum.Bytes += part.Bytes
		sum.MaxKeys = stripe.SaturatingSum(sum.MaxKeys, part.MaxKeys)
		sum.EstimatedCount = stripe.SaturatingSum(sum.EstimatedCount, part.EstimatedCount)
		sum.FalsePositiveRate += (1 - sum.FalsePositiveRate) * part.FalsePositiveRate
		sum.Overfull = sum.Overfull || part.Overfull
		bytesSet += part.FillRatio * float64(part.Bytes)
	}
	sum.FillRatio = bytesSet / float64(max(sum.Bytes, 1))
	return sum
}

// A stacked has what ScalableFilter and RotatingFilter have in common. It only points to their
// state, so a copy of such a filter is the same filter. Both pointers are nil in a zero one.
type stacked struct {
	visible *kernel.ArrayList // in the state; lookups have no time to find it there
	state   *stackState
}

// A stackState is the parts, in the forms that each kind of caller needs.
type stackState struct {
	visible  kernel.ArrayList // for lookups; it has every part that a key can have gone into
	writable kernel.StackRef  // for the kernel that adds
	current  atomic.Pointer[stack]

	// front is the newest part, if an Add may write there without asking or counting its room.
	front               atomic.Pointer[core]
	addMode, testAndAdd kernel.StackMode
	whenFull            func() // needs changing, and must leave room

	_ [16]byte // with 128 bytes in all, what follows is off the cache line that every call reads

	// changing is held to replace the parts or take room back, and for reading to hand room out.
	changing sync.RWMutex
	room     room
	filled   []uint64 // of a ScalableFilter: the distinct keys of each stage but the newest, oldest first
}

func newStacked(add, testAndAdd kernel.StackMode) stacked {
	s := &stackState{addMode: add, testAndAdd: testAndAdd}
	return stacked{&s.visible, s}
}

// parts is empty for a zero filter.
func (f *stacked) parts() stack {
	if f.state == nil {
		return nil
	}
	return *f.state.current.Load()
}

func (f *stacked) mustBeMade() *stackState {
	if f.state == nil {
		panic(kernel.ZeroFilter)
	}
	return f.state
}

// publish puts parts in use. It needs changing, and that the newest part so far has no room left.
func (f *stacked) publish(s stack) {
	f.show(s)
	f.state.current.Store(&s)
}

// show tells the kernels which parts to ask. A lookup that is under way and finds nothing starts
// again, so a part that is left out may be emptied: the lookup might have missed a key
// there that had meanwhile been renewed in a part which it had already passed.
func (f *stacked) show(s stack) {
	arrays := make([]kernel.Array, len(s))
	for i, c := range s {
		arrays[i] = c.array
	}
	f.visible.Store(&arrays)
	f.state.writable.Store(&kernel.Stack{Arrays: arrays, Shards: s[0].shards})
}

// Test reports whether key may be in the filter. False is certain.
func (f *stacked) Test(key []byte) bool {
	return kernel.TestKeyInList(f.visible, unsafe.SliceData(key), len(key))
}

// TestString is Test for a string.
func (f *stacked) TestString(key string) bool {
	return kernel.TestKeyInList(f.visible, unsafe.StringData(key), len(key))
}

// TestHash is Test for a key's [Hash], an integer ID, or a hash of your own.
func (f *stacked) TestHash(h uint64) bool { return kernel.TestHashInList(f.visible, h) }

// TestBatch sets found[i] to Test(keys[i]) and returns how many are true. It
// panics if found is shorter than keys.
func (f *stacked) TestBatch(keys [][]byte, found []bool) (hits int) {
	return f.testBatch(kernel.BatchOfBytes(keys), found)
}

// TestStringBatch is TestBatch for strings.
func (f *stacked) TestStringBatch(keys []string, found []bool) (hits int) {
	return f.testBatch(kernel.BatchOfStrings(keys), found)
}

// TestHashBatch is TestBatch for hashes.
func (f *stacked) TestHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.testBatch(kernel.BatchOfHashes(hashes), found)
}

func (f *stacked) testBatch(b kernel.Batch, found []bool) (hits int) {
	f.mustBeMade()
	b.MustFit(found)
	var buffer [kernel.ChunkKeys]uint64
	for i := 0; i < b.N; i += kernel.ChunkKeys {
		hits += f.testChunk(b.Hashes(i, buffer[:]), found[i:])
	}
	return hits
}

func (f *stacked) testChunk(hashes []uint64, found []bool) (hits int) {
	list := f.visible.Load()
	hits = testChunkInAny(*list, hashes, found)
	if kernel.FinishReads(); f.visible.Load() == list {
		return hits
	}
	// Single lookups are short enough to get through even if the list keeps changing.
	for i, h := range hashes {
		if !found[i] {
			hits += kernel.PutAnswer(found, i, f.TestHash(h))
		}
	}
	return hits
}
