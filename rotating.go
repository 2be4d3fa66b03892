package bloom

import (
	"fmt"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
)

// A RotatingFilter is a Bloom filter that forgets. Keys go into its newest
// generation, and Rotate starts another and drops the oldest. So a key is found
// until as many rotations as there are generations have followed its last Add or
// TestAndAdd. Advance rotates by the clock, but the filter never does so by itself,
// and a crowded generation shows as Overfull.
//
// It is safe for concurrent use, except for ReadFrom and the Unmarshal methods. Lookups
// take no lock, and writers lock a shard as those of a [ShardedAtomicFilter] do.
// When several goroutines TestAndAdd the same new key, exactly one gets false.
//
// The zero RotatingFilter is only good for reading a stored one into.
type RotatingFilter struct {
	stacked                       // of generations with the same Params
	front    atomic.Pointer[core] // the newest generation, one load from Add
	keepsAge bool                 // WithoutRenewal

	rotating sync.Mutex  // for rotations, and for changing what follows
	dropping atomic.Bool // from when keys are forgotten until their successors' generation is in front
	clock    clock
	leases   *leaseTable
}

const (
	minGenerations = 2
	maxGenerations = 4096
)

// NewRotating returns a filter of 2 to 4096 generations, whose rate stays at or
// below fpRate while each holds up to perGeneration distinct keys. A lookup of an
// absent key probes every generation. The errors are those of [New].
func NewRotating(perGeneration uint64, fpRate float64, generations int, opts ...Option) (*RotatingFilter, error) {
	if generations < minGenerations || generations > maxGenerations {
		return nil, fmt.Errorf("%w: %d generations is not from %d to %d", ErrInvalidParams, generations, minGenerations, maxGenerations)
	}
	if err := checkRate(fpRate); err != nil {
		return nil, err
	}
	p, err := sizeForRate(perGeneration, fpRate/float64(generations), combine(opts))
	if err != nil {
		return nil, fmt.Errorf("%w (one of %d generations at rate %g)", err, generations, fpRate)
	}
	if err := mem.Check(mem.Rounded(p.Bytes()) * uint64(generations)); err != nil {
		return nil, errs.TooLarge(err)
	}
	all := make(stack, generations)
	for i := range all {
		c, err := newCore(p)
		if err != nil {
			return nil, err
		}
		all[i] = &c
	}
	f := &RotatingFilter{keepsAge: combine(opts).keepAge}
	f.adopt(all)
	return f, nil
}

// adopt takes over private cores.
func (f *RotatingFilter) adopt(all stack) {
	for _, c := range all {
		c.share(lockedWrites, 0)
	}
	f.leases = new(leaseTable)
	f.publish(all)
	f.front.Store(all[0])
}

// Generations returns the number of generations, or 0 for a zero filter. Reading a
// stored filter replaces it, like every other setting.
func (f *RotatingFilter) Generations() int { return len(f.parts()) }

// Params returns the shape of one generation.
func (f *RotatingFilter) Params() Params {
	if all := f.parts(); all != nil {
		return all[0].params
	}
	return Params{}
}

// Rotate forgets the oldest generation, and starts a new one in the same memory. Lookups
// and adds go on meanwhile, but a TestAndAdd that has to write waits until that memory is
// emptied. It takes fresh memory only if a WriteTo that is under way has yet to write the
// oldest generation.
func (f *RotatingFilter) Rotate() {
	f.rotating.Lock()
	defer f.rotating.Unlock()
	f.rotate(1)
}

// rotate needs the lock. To a TestAndAdd, all n rotations are one step.
func (f *RotatingFilter) rotate(n int) {
	most := len(f.mustHaveParts()) - 1 // lookups and adds always need a generation
	f.dropping.Store(true)
	for ; n > 0; n -= most {
		f.replaceOldest(min(n, most))
	}
	f.dropping.Store(false)
}

func (f *RotatingFilter) replaceOldest(n int) {
	old := f.parts()
	kept := old[:len(old)-n]
	f.show(kept)
	next := make(stack, 0, len(old))
	for _, dropped := range old[len(kept):] {
		next = append(next, f.leases.emptyInPlaceOf(dropped, old))
	}
	next = append(next, kept...)

	// A TestAndAdd holds its shard from seeing which generation is the newest until it has
	// written there. So whoever sees the next stack also sees every key of this one.
	f.show(next)
	old[0].withAllLocked(func() {
		f.current.Store(&next)
		f.front.Store(next[0])
	})
}

func (f *RotatingFilter) newest() *core {
	c := f.front.Load()
	if c == nil {
		panic(kernel.ZeroFilter)
	}
	return c
}

// Add adds key, or renews it.
func (f *RotatingFilter) Add(key []byte) {
	c := f.newest()
	kernel.AddKeyLocked(&c.array, &c.shards, unsafe.SliceData(key), len(key), kernel.CountAlways)
}

// AddString is Add for a string.
func (f *RotatingFilter) AddString(key string) {
	c := f.newest()
	kernel.AddKeyLocked(&c.array, &c.shards, unsafe.StringData(key), len(key), kernel.CountAlways)
}

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own.
func (f *RotatingFilter) AddHash(h uint64) {
	c := f.newest()
	kernel.AddHashLocked(&c.array, &c.shards, h, kernel.CountAlways)
}

// TestAndAdd adds key, and returns what Test would have returned before, as one step.
// It renews a key that it finds, unless the filter was made [WithoutRenewal].
func (f *RotatingFilter) TestAndAdd(key []byte) (present bool) { return f.TestAndAddHash(Hash(key)) }

// TestAndAddString is TestAndAdd for a string.
func (f *RotatingFilter) TestAndAddString(key string) (present bool) {
	return f.TestAndAddHash(HashString(key))
}

// TestAndAddHash is TestAndAdd for a hash.
func (f *RotatingFilter) TestAndAddHash(h uint64) (present bool) {
	for {
		seen := f.current.Load()
		present = f.TestHash(h) // takes the cache misses before the lock
		newest := (*seen)[0]
		if present && (f.keepsAge || kernel.TestHash(&newest.array, h)) {
			return true
		}
		hook.Reach(hook.BeforeLock)
		var held kernel.KeyLocks
		newest.shards.LockKey(&newest.array, h, &held)
		dropping := f.dropping.Load() // first, since it ends after current has changed
		if !dropping && f.current.Load() == seen {
			present = kernel.TestAndAddHash(&newest.array, h) || present
			newest.shards.UnlockKey(&held, kernel.OneIf(!present))
			return present
		}
		if newest.shards.UnlockKey(&held, 0); dropping {
			f.awaitRotation()
		}
	}
}

func (f *RotatingFilter) awaitRotation() {
	f.rotating.Lock()
	defer f.rotating.Unlock()
}

// AddBatch adds or renews every key, overlapping the cache misses and sharing the locks.
func (f *RotatingFilter) AddBatch(keys [][]byte) { f.addBatch(kernel.BatchOfBytes(keys)) }

// AddStringBatch is AddBatch for strings.
func (f *RotatingFilter) AddStringBatch(keys []string) { f.addBatch(kernel.BatchOfStrings(keys)) }

// AddHashBatch is AddBatch for hashes.
func (f *RotatingFilter) AddHashBatch(hashes []uint64) { f.addBatch(kernel.BatchOfHashes(hashes)) }

// addBatch follows the rotations, so that a long batch does not fill a generation that is gone.
func (f *RotatingFilter) addBatch(b kernel.Batch) {
	f.mustHaveParts()
	var buffer [kernel.ChunkKeys]uint64
	for i := 0; i < b.N; i += kernel.ChunkKeys {
		f.newest().addChunkLocked(b.Hashes(i, buffer[:]), nil)
	}
}

// TestAndAddBatch sets found[i] to TestAndAdd(keys[i]), in order, and returns how many are
// true. A new key has one winner among all goroutines.
// It panics if found is shorter than keys.
func (f *RotatingFilter) TestAndAddBatch(keys [][]byte, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfBytes(keys), found)
}

// TestAndAddStringBatch is TestAndAddBatch for strings.
func (f *RotatingFilter) TestAndAddStringBatch(keys []string, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfStrings(keys), found)
}

// TestAndAddHashBatch is TestAndAddBatch for hashes.
func (f *RotatingFilter) TestAndAddHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfHashes(hashes), found)
}

// testAndAddBatch fetches the blocks of as many keys as the cache holds, and then takes them one by one.
func (f *RotatingFilter) testAndAddBatch(b kernel.Batch, found []bool) (hits int) {
	b.MustFit(found)
	const cacheLines = 4096
	var buffer [kernel.ChunkKeys]uint64
	step := min(kernel.ChunkKeys, 1+cacheLines/len(f.mustHaveParts()))
	for i := 0; i < b.N; i += step {
		hashes, all := b.Hashes(i, buffer[:step]), f.parts()
		for _, c := range all[1:] {
			kernel.ProbeChunk(&c.array, kernel.OpPrefetch, c.array.Salt, hashes, nil)
		}
		all[0].prefetchChunk(hashes)
		for j, h := range hashes {
			hits += kernel.PutAnswer(found, i+j, f.TestAndAddHash(h))
		}
	}
	return hits
}

// Clear removes every key. A key that is added while Clear runs may or may not survive it.
func (f *RotatingFilter) Clear() {
	for _, c := range f.parts() {
		c.empty()
	}
}

// Count returns the Count of Stats, without reading the bits: the adds to the present
// generations, where TestAndAdd counts only the keys that it found absent.
func (f *RotatingFilter) Count() uint64 { return f.parts().count() }

// Stats sums the present generations, and reads all of them. A key that was renewed
// is in EstimatedCount once for each. Overfull is true if any generation is.
func (f *RotatingFilter) Stats() Stats {
	all := f.parts()
	s := all.stats()
	s.Count = all.count()
	return s
}
