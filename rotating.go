package bloom

import (
	"fmt"
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// A RotatingFilter is a Bloom filter that forgets. Keys go into its newest
// generation, and Rotate starts another and drops the oldest. So a key is found
// until as many rotations as there are generations have followed its last Add or
// TestAndAdd. Advance rotates by the clock. The filter rotates by itself only
// [WithRotationWhenFull], and otherwise GenerationStats shows how full it is.
//
// It is safe for concurrent use, except for ReadFrom and the Unmarshal methods. Lookups
// take no lock, and writers lock a shard as those of a [ShardedAtomicFilter] do.
// When several goroutines TestAndAdd the same new key, exactly one gets false.
//
// The zero RotatingFilter is only good for reading a stored one into. A copy by value is the
// same filter, until one of the two is read into.
type RotatingFilter struct {
	stacked                        // of generations with the same Params
	keepsAge, rotatesWhenFull bool // as the options say

	// The lock changing guards what these point to, except that the clock can always be read.
	clock  *clock
	leases *leaseTable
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
	o, rate := combine(opts), fpRate/float64(generations)
	if o.rotateWhenFull {
		// A key that the newest generation falsely finds takes no room, so that gets some more keys than it counts.
		rate /= 1 + rate
	}
	p, err := sizeForRate(perGeneration, rate, o)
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
	f := rotatingOf(all, stored.Window{WithoutRenewal: o.keepAge, RotatesWhenFull: o.rotateWhenFull}, 0)
	return &f, nil
}

// rotatingOf takes over private generations, newest first, and the number of keys in the newest.
func rotatingOf(all stack, w stored.Window, newestKeys uint64) RotatingFilter {
	for _, c := range all {
		c.share(lockedWrites, 0)
	}
	testAndAdd := kernel.AskOlder | kernel.Renew
	if w.WithoutRenewal {
		testAndAdd = kernel.AskOlder
	}
	f := RotatingFilter{newStacked(kernel.CountRepeats, testAndAdd), w.WithoutRenewal, w.RotatesWhenFull, new(clock), new(leaseTable)}
	f.clock.set(w.Time, w.Timed)
	f.state.whenFull = func() { f.rotate(1) }
	f.start(all, newestKeys)
	return f
}

// start puts generations in use, of which the newest has some keys.
func (f *RotatingFilter) start(all stack, keys uint64) {
	f.publish(all)
	if f.rotatesWhenFull {
		f.state.room.set(keys, max(1, all[0].params.MaxKeys))
	} else {
		f.state.room.set(0, noLimit)
		f.state.front.Store(all[0])
	}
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
// emptied, and [WithRotationWhenFull] so does an Add. It takes fresh memory only if a WriteTo that is under way has yet to write the
// oldest generation.
func (f *RotatingFilter) Rotate() {
	f.mustBeMade().changing.Lock()
	defer f.state.changing.Unlock()
	f.rotate(1)
}

// rotate needs the lock changing. With its room taken back, no TestAndAdd writes until
// that is released, so to one of those all n rotations are one step.
func (f *RotatingFilter) rotate(n int) {
	f.state.room.takeBack(f.state.newest())
	most := len(f.parts()) - 1 // lookups and adds always need a generation
	for ; n > 0; n -= most {
		f.replaceOldest(min(n, most))
	}
}

func (f *RotatingFilter) replaceOldest(n int) {
	old := f.parts()
	kept := old[:len(old)-n]
	f.show(kept)
	next := make(stack, 0, len(old))
	for _, dropped := range old[len(kept):] {
		next = append(next, f.leases.emptyInPlaceOf(dropped, old))
	}
	f.start(append(next, kept...), 0)
}

// Add adds key, or renews it.
func (f *RotatingFilter) Add(key []byte) { f.addKey(unsafe.SliceData(key), len(key)) }

// AddString is Add for a string.
func (f *RotatingFilter) AddString(key string) { f.addKey(unsafe.StringData(key), len(key)) }

func (f *RotatingFilter) addKey(key *byte, n int) {
	s := f.mustBeMade()
	if c := s.front.Load(); c != nil {
		kernel.AddKeyLocked(&c.array, &c.shards, key, n, kernel.CountAlways)
	} else if kernel.AddKeyInStack(&s.writable, key, n, s.addMode) == kernel.NoRoom {
		s.addWithRoom(kernel.HashAt(key, n), s.addMode)
	}
}

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own.
func (f *RotatingFilter) AddHash(h uint64) {
	s := f.mustBeMade()
	if c := s.front.Load(); c != nil {
		kernel.AddHashLocked(&c.array, &c.shards, h, kernel.CountAlways)
	} else if kernel.AddHashInStack(&s.writable, h, s.addMode) == kernel.NoRoom {
		s.addWithRoom(h, s.addMode)
	}
}

// TestAndAdd adds key, and returns what Test would have returned before, as one step.
// It renews a key that it finds, unless the filter was made [WithoutRenewal].
func (f *RotatingFilter) TestAndAdd(key []byte) (present bool) {
	s := f.mustBeMade()
	return s.addKey(unsafe.SliceData(key), len(key), s.testAndAdd)
}

// TestAndAddString is TestAndAdd for a string.
func (f *RotatingFilter) TestAndAddString(key string) (present bool) {
	s := f.mustBeMade()
	return s.addKey(unsafe.StringData(key), len(key), s.testAndAdd)
}

// TestAndAddHash is TestAndAdd for a hash.
func (f *RotatingFilter) TestAndAddHash(h uint64) (present bool) {
	s := f.mustBeMade()
	return s.addHash(h, s.testAndAdd)
}

// Clear removes every key. A key that is added while Clear runs may or may not survive it.
// It leaves the Time as it is.
func (f *RotatingFilter) Clear() {
	if f.rotatesWhenFull {
		f.state.changing.Lock()
		defer f.state.changing.Unlock()
		f.state.room.takeBack(f.state.newest())
		defer f.start(f.parts(), 0)
	}
	for _, c := range f.parts() {
		c.empty()
	}
}

// Count returns the Count of Stats, without reading the bits: the adds to the present
// generations, where TestAndAdd counts only the keys that it found absent.
func (f *RotatingFilter) Count() uint64 { return f.parts().count() }

// Stats sums the present generations, and reads all of them. A key that was renewed
// is in EstimatedCount once for each. Overfull is true if any generation is.
// The sums hide how full the newest is, so alert on GenerationStats.
func (f *RotatingFilter) Stats() Stats {
	all := f.parts()
	s := all.stats()
	s.Count, s.Overfull = all.count(), s.Overfull && !f.rotatesWhenFull
	return s
}

// GenerationStats returns the Stats of each generation, newest first, and reads all of them.
// The rate that was asked for holds while the EstimatedCount of each is within its MaxKeys.
// With the option [WithRotationWhenFull] it always holds, and no generation is Overfull, though
// false positives take the EstimatedCount of a full one a little past MaxKeys.
func (f *RotatingFilter) GenerationStats() []Stats {
	all := f.parts()
	stats := make([]Stats, len(all))
	for i, c := range all {
		stats[i] = c.Stats()
		stats[i].Overfull = stats[i].Overfull && !f.rotatesWhenFull
	}
	return stats
}
