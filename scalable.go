package bloom

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/model"
	"github.com/bloom/bloom/internal/stripe"
)

// A ScalableFilter is a Bloom filter for a number of keys that is not known. When
// its last stage is full it adds one that is twice as large and has a lower rate,
// so that the whole stays below the rate that was asked for. A lookup of an absent
// key probes every stage. Repeats of a key do not make it grow.
//
// It is safe for concurrent use, except for ReadFrom and the Unmarshal methods. Lookups
// take no lock, and neither does adding a key that is present; writers of new keys
// take turns. When several goroutines TestAndAdd the same new key, exactly one
// gets false.
//
// If it cannot grow, for lack of memory, it keeps adding to its last stage and
// reports Overfull. It also reports that, but goes on growing, once it has so many
// keys that collisions of their 64-bit hashes may take it above the rate: from about
// 2^62 times the rate, which is 4 million keys at 1e-12.
//
// The zero ScalableFilter is only good for reading a stored one into.
type ScalableFilter struct {
	stacked
	rate float64
	// Count is this, what turn has counted, and the repeats, which the stages' cells count.
	countBase atomic.Uint64

	_    [120]byte   // keeps the lock off the lookups' cache lines
	turn stripe.Lock // for writing blocks, publishing stages, and filled
	// filled counts the distinct keys of each stage, oldest first.
	filled []uint64
}

// stageRate returns the share of the whole rate for a stage, from 0. The shares
// fall as a square, not geometrically, which keeps late stages small.
func stageRate(rate float64, stage int) float64 {
	return spareRate(rate, stage) / float64(stage+rateSpread+1)
}

// spareRate returns what is left of the rate after the shares of some stages.
// That is what the hash's floor may take.
func spareRate(rate float64, stages int) float64 {
	return rate * rateSpread / float64(stages+rateSpread)
}

const rateSpread = 6

// NewScalable returns a filter whose first stage holds at least initial keys, and
// whose rate stays at or below fpRate as it grows. The errors are those of [New].
func NewScalable(initial uint64, fpRate float64, opts ...Option) (*ScalableFilter, error) {
	if err := checkRate(fpRate); err != nil {
		return nil, err
	}
	p, err := sizeForRate(initial, stageRate(fpRate, 0), combine(opts))
	if err != nil {
		return nil, fmt.Errorf("%w (the first stage of a filter at rate %g)", err, fpRate)
	}
	first, err := newCore(p)
	if err != nil {
		return nil, err
	}
	first.share(writesInTurn, 0)
	f := &ScalableFilter{rate: fpRate, filled: []uint64{0}}
	f.publish(stack{&first})
	return f, nil
}

// Add adds key.
func (f *ScalableFilter) Add(key []byte) { f.AddHash(Hash(key)) }

// AddString is Add for a string.
func (f *ScalableFilter) AddString(key string) { f.AddHash(HashString(key)) }

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own.
func (f *ScalableFilter) AddHash(h uint64) {
	if f.TestAndAddHash(h) {
		f.parts()[0].shards.Cells.Add(1)
	}
}

// TestAndAdd adds key, and returns what Test would have returned before, as one step.
func (f *ScalableFilter) TestAndAdd(key []byte) (present bool) { return f.TestAndAddHash(Hash(key)) }

// TestAndAddString is TestAndAdd for a string.
func (f *ScalableFilter) TestAndAddString(key string) (present bool) {
	return f.TestAndAddHash(HashString(key))
}

// TestAndAddHash is TestAndAdd for a hash.
func (f *ScalableFilter) TestAndAddHash(h uint64) (present bool) {
	seen := f.current.Load()
	if f.TestHash(h) { // even a false positive will go on testing present
		return true
	}
	hook.Reach(hook.BeforeLock)
	f.turn.Acquire()
	present = f.addMissing(h, seen)
	f.turn.Release(uint64(kernel.OneIf(!present)))
	return present
}

// AddBatch adds every key, overlapping the cache misses and sharing the lock.
func (f *ScalableFilter) AddBatch(keys [][]byte) { f.addBatch(kernel.BatchOfBytes(keys), nil) }

// AddStringBatch is AddBatch for strings.
func (f *ScalableFilter) AddStringBatch(keys []string) { f.addBatch(kernel.BatchOfStrings(keys), nil) }

// AddHashBatch is AddBatch for hashes.
func (f *ScalableFilter) AddHashBatch(hashes []uint64) { f.addBatch(kernel.BatchOfHashes(hashes), nil) }

// TestAndAddBatch sets found[i] to TestAndAdd(keys[i]), in order, and returns how many are
// true. A new key has one winner among all goroutines.
// It panics if found is shorter than keys.
func (f *ScalableFilter) TestAndAddBatch(keys [][]byte, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfBytes(keys), found)
}

// TestAndAddStringBatch is TestAndAddBatch for strings.
func (f *ScalableFilter) TestAndAddStringBatch(keys []string, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfStrings(keys), found)
}

// TestAndAddHashBatch is TestAndAddBatch for hashes.
func (f *ScalableFilter) TestAndAddHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfHashes(hashes), found)
}

func (f *ScalableFilter) testAndAddBatch(b kernel.Batch, found []bool) (hits int) {
	b.MustFit(found)
	return f.addBatch(b, found)
}

// addBatch is TestAndAddBatch if found is not nil.
func (f *ScalableFilter) addBatch(b kernel.Batch, found []bool) (hits int) {
	f.mustHaveParts()
	var (
		buffer  [kernel.ChunkKeys]uint64
		scratch [kernel.ChunkKeys]bool
	)
	for i := 0; i < b.N; i += kernel.ChunkKeys {
		if hashes := b.Hashes(i, buffer[:]); found != nil {
			hits += f.testAndAddChunk(hashes, found[i:])
		} else if repeats := f.testAndAddChunk(hashes, scratch[:]); repeats > 0 {
			f.parts()[0].shards.Cells.Add(uint64(repeats))
		}
	}
	return hits
}

func (f *ScalableFilter) testAndAddChunk(hashes []uint64, found []bool) (hits int) {
	seen := f.current.Load()
	if hits = f.testChunk(hashes, found); hits == len(hashes) {
		return hits
	}
	if last := (*seen)[0]; last.array.Lines > 1 {
		last.prefetchChunk(hashes) // the lookup has stopped at the first line
	}
	f.turn.Acquire()
	for i, h := range hashes {
		if !found[i] {
			hits += kernel.PutAnswer(found, i, f.addMissing(h, seen))
		}
	}
	f.turn.Release(uint64(len(hashes) - hits))
	return hits
}

// addMissing adds a key that was not in the stages seen. It needs the lock.
func (f *ScalableFilter) addMissing(h uint64, seen *stack) (present bool) {
	stages := f.current.Load()
	// While the stack is the same, only its last stage can have gained the key.
	if stages != seen && f.TestHash(h) {
		return true
	}
	last := (*stages)[0]
	// After a failure, growing is tried again at intervals: memory may have come free.
	if keys, room := f.filled[len(f.filled)-1], last.params.MaxKeys; keys >= room && (keys-room)%(room/16+1) == 0 {
		if kernel.TestHash(&last.array, h) {
			return true
		}
		if next := nextStage(*stages, f.rate); next != nil {
			last, f.filled = next, append(f.filled, 0)
			f.publish(append(stack{next}, *stages...))
		}
	}
	present = kernel.TestAndAddHash(&last.array, h)
	f.filled[len(f.filled)-1] += uint64(kernel.OneIf(!present))
	return present
}

// nextStage returns nil if there can be none. Doubling the blocks, and not the
// keys, keeps a power of two from being rounded up to four times the size.
func nextStage(stages stack, wholeRate float64) *core {
	last, rate := stages[0].params, stageRate(wholeRate, len(stages))
	s := model.ShapeForRate(rate)
	s.Blocks = 2 * last.Blocks
	if mem.CheckGrowth(stages.bytes(), s.Blocks*kernel.BlockBytes) != nil {
		return nil
	}
	c, err := newCore(paramsOf(s, last.Seed, model.LayoutCapacity(s, rate)))
	if err != nil {
		return nil
	}
	c.share(writesInTurn, 0)
	return &c
}

// Clear removes every key, and drops all stages but the first. A key that is
// added while Clear runs may or may not survive it.
func (f *ScalableFilter) Clear() {
	f.turn.Acquire()
	defer f.turn.Release(0)
	if stages := f.parts(); stages != nil {
		first := stages[len(stages)-1]
		first.empty()
		f.publish(stack{first})
		f.filled = append(f.filled[:0], 0)
		f.countBase.Store(-f.turn.Counted())
	}
}

// Count returns the Count of Stats, without reading the bits: the number of adds,
// where TestAndAdd counts only the keys that it found absent.
func (f *ScalableFilter) Count() uint64 {
	return f.countBase.Load() + f.turn.Counted() + f.parts().count()
}

// Stats sums the stages, and reads all of them. MaxKeys is the number of keys at
// which the filter will next grow. Overfull means that it could not, or that it has
// more keys than a 64-bit hash allows at its rate.
func (f *ScalableFilter) Stats() Stats {
	stages, filled := f.stages()
	var (
		keys    uint64
		crowded bool
	)
	for i, c := range stages {
		keys, crowded = keys+filled[i], crowded || filled[i] > c.params.MaxKeys
	}
	s := stages.stats()
	s.Count, s.Overfull = f.Count(), crowded || model.HashFloor(keys) > spareRate(f.rate, len(stages))
	return s
}

// stages returns them oldest first, with the distinct keys of each.
func (f *ScalableFilter) stages() (stages stack, filled []uint64) {
	f.turn.Acquire()
	defer f.turn.Release(0)
	stages = slices.Clone(f.parts())
	slices.Reverse(stages)
	return stages, slices.Clone(f.filled)
}
