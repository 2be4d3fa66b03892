package bloom

import (
	"fmt"
	"slices"
	"unsafe"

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
// take no lock, and neither does a single add of a key that is present; writers of new keys
// lock a shard, as those of a [ShardedAtomicFilter] do. When several goroutines TestAndAdd
// the same new key, exactly one gets false.
//
// If it cannot grow, for lack of memory, it keeps adding to its last stage and
// reports Overfull. It also reports that, but goes on growing, once it has so many
// keys that collisions of their 64-bit hashes may take it above the rate: from about
// 2^62 times the rate, which is 4 million keys at 1e-12.
//
// The zero ScalableFilter is only good for reading a stored one into. A copy by value is the
// same filter, until one of the two is read into.
type ScalableFilter struct {
	stacked
	rate float64
}

// scalableAdd leaves a key that any stage has where it is: even a false positive will go on testing present.
const scalableAdd = kernel.AskOlder | kernel.CountRepeats

// scalableOf takes over private stages, newest first, whose Count is their distinct keys.
func scalableOf(stages stack, rate float64) ScalableFilter {
	f := ScalableFilter{newStacked(scalableAdd, kernel.AskOlder), rate}
	for _, c := range slices.Backward(stages[1:]) {
		f.state.filled = append(f.state.filled, c.bulk)
	}
	f.state.room.set(stages[0].bulk, stages[0].params.MaxKeys)
	for _, c := range stages {
		c.bulk = 0
		c.share(lockedWrites, 0)
	}
	f.state.whenFull = f.grow
	f.publish(stages)
	return f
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
	f := scalableOf(stack{&first}, fpRate)
	return &f, nil
}

// Add adds key.
func (f *ScalableFilter) Add(key []byte) {
	f.mustBeMade().addKey(unsafe.SliceData(key), len(key), scalableAdd)
}

// AddString is Add for a string.
func (f *ScalableFilter) AddString(key string) {
	f.mustBeMade().addKey(unsafe.StringData(key), len(key), scalableAdd)
}

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own.
func (f *ScalableFilter) AddHash(h uint64) { f.mustBeMade().addHash(h, scalableAdd) }

// TestAndAdd adds key, and returns what Test would have returned before, as one step.
func (f *ScalableFilter) TestAndAdd(key []byte) (present bool) {
	return f.mustBeMade().addKey(unsafe.SliceData(key), len(key), kernel.AskOlder)
}

// TestAndAddString is TestAndAdd for a string.
func (f *ScalableFilter) TestAndAddString(key string) (present bool) {
	return f.mustBeMade().addKey(unsafe.StringData(key), len(key), kernel.AskOlder)
}

// TestAndAddHash is TestAndAdd for a hash.
func (f *ScalableFilter) TestAndAddHash(h uint64) (present bool) {
	return f.mustBeMade().addHash(h, kernel.AskOlder)
}

// grow follows a last stage that is full. After a failure it is tried again at
// intervals, since memory may have come free.
func (f ScalableFilter) grow() {
	stages, room := f.parts(), &f.state.room
	next := nextStage(stages, f.rate)
	if next == nil {
		room.set(room.granted, stripe.SaturatingSum(room.granted, stages[0].params.MaxKeys/16+1))
		return
	}
	f.state.filled = append(f.state.filled, room.granted)
	room.set(0, max(1, next.params.MaxKeys))
	f.publish(append(stack{next}, stages...))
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
	c.share(lockedWrites, 0)
	return &c
}

// Clear removes every key, and drops all stages but the first. A key that is
// added while Clear runs may or may not survive it.
func (f *ScalableFilter) Clear() {
	if f.state == nil {
		return
	}
	f.state.changing.Lock()
	defer f.state.changing.Unlock()
	stages := f.parts()
	f.state.room.takeBack(stages[0])
	first := stages[len(stages)-1]
	first.empty()
	f.state.filled = nil
	f.state.room.set(0, first.params.MaxKeys)
	f.publish(stack{first})
}

// Count returns the Count of Stats, without reading the bits: the number of adds,
// where TestAndAdd counts only the keys that it found absent.
func (f *ScalableFilter) Count() uint64 { return f.parts().count() }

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
	if f.state == nil {
		return nil, nil
	}
	f.state.changing.Lock()
	defer f.state.changing.Unlock()
	stages = slices.Clone(f.parts())
	filled = append(slices.Clone(f.state.filled), f.state.room.takeBack(stages[0]))
	slices.Reverse(stages)
	return stages, filled
}
