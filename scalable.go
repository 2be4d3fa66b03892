package bloom

import (
	"fmt"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/model"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/stripe"
)

// A ScalableFilter is a Bloom filter for a number of keys that is not known. When
// its last stage is full it adds one that is twice as large and has a lower rate,
// so that the whole stays below the rate that was asked for. A lookup of an absent
// key probes every stage. Repeats of a key do not make it grow.
//
// It is safe for concurrent use, except for ReadFrom and UnmarshalBinary. Lookups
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
	adds stripe.Counter

	_  [128]byte  // keeps the lock off the lookups' cache lines
	mu sync.Mutex // for writing blocks, publishing stages, and inLast
	// inLast counts the distinct keys of the last stage.
	inLast uint64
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
	first.share(writesInTurn, shardSet{})
	f := &ScalableFilter{rate: fpRate, adds: stripe.NewCounter()}
	f.publish(stack{&first})
	return f, nil
}

// Add adds key.
func (f *ScalableFilter) Add(key []byte) { f.AddHash(Hash(key)) }

// AddString is Add for a string.
func (f *ScalableFilter) AddString(key string) { f.AddHash(HashString(key)) }

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own.
func (f *ScalableFilter) AddHash(h uint64) {
	f.add(h)
	f.adds.Add(1)
}

// TestAndAdd adds key, and returns what Test would have returned before, as one step.
func (f *ScalableFilter) TestAndAdd(key []byte) (present bool) { return f.TestAndAddHash(Hash(key)) }

// TestAndAddString is TestAndAdd for a string.
func (f *ScalableFilter) TestAndAddString(key string) (present bool) {
	return f.TestAndAddHash(HashString(key))
}

// TestAndAddHash is TestAndAdd for a hash.
func (f *ScalableFilter) TestAndAddHash(h uint64) (present bool) {
	if present = f.add(h); !present {
		f.adds.Add(1)
	}
	return present
}

// AddBatch adds every key, overlapping the cache misses and sharing the lock.
func (f *ScalableFilter) AddBatch(keys [][]byte) { f.addBatch(batchOfBytes(keys)) }

// AddStringBatch is AddBatch for strings.
func (f *ScalableFilter) AddStringBatch(keys []string) { f.addBatch(batchOfStrings(keys)) }

// AddHashBatch is AddBatch for hashes.
func (f *ScalableFilter) AddHashBatch(hashes []uint64) { f.addBatch(batchOfHashes(hashes)) }

// add skips a key that tests present, even falsely: it will go on doing so.
func (f *ScalableFilter) add(h uint64) (present bool) {
	seen := f.mustHaveParts()
	if seen.test(h) {
		return true
	}
	hook.Reach(hook.BeforeLock)
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.addMissing(h, seen)
}

func (f *ScalableFilter) addBatch(b batch) {
	f.mustHaveParts()
	var (
		buffer [chunkKeys]uint64
		found  [chunkKeys]bool
	)
	for i := 0; i < b.n; i += chunkKeys {
		hashes, seen := b.hashes(i, buffer[:]), f.parts()
		if seen.testChunk(hashes, found[:]) == len(hashes) {
			continue
		}
		f.mu.Lock()
		for j, h := range hashes {
			if !found[j] {
				f.addMissing(h, seen)
			}
		}
		f.mu.Unlock()
	}
	f.adds.Add(uint64(b.n))
}

// addMissing adds a key that was not in the stages seen. It needs the lock.
func (f *ScalableFilter) addMissing(h uint64, seen stack) (present bool) {
	stages := f.parts()
	// While the stack is the same, only its last stage can have gained the key.
	if &stages[0] != &seen[0] && stages.test(h) {
		return true
	}
	last := stages[0]
	// After a failure, growing is tried again at intervals: memory may have come free.
	if room := last.params.MaxKeys; f.inLast >= room && (f.inLast-room)%(room/16+1) == 0 {
		if testHash(&last.blockArray, h) {
			return true
		}
		if next := nextStage(last.params, stageRate(f.rate, len(stages))); next != nil {
			last.count, last, f.inLast = f.inLast, next, 0
			f.publish(append(stack{next}, stages...))
		}
	}
	present = testAndAddHash(&last.blockArray, h)
	f.inLast += uint64(oneIf(!present))
	return present
}

// nextStage returns nil if there can be none. Doubling the blocks, and not the
// keys, keeps a power of two from being rounded up to four times the size.
func nextStage(last Params, rate float64) *core {
	s := model.ShapeForRate(rate)
	s.Blocks = 2 * last.Blocks
	c, err := newCore(paramsOf(s, last.Seed, model.LayoutCapacity(s, rate)))
	if err != nil {
		return nil
	}
	c.share(writesInTurn, shardSet{})
	return &c
}

// Clear removes every key, and drops all stages but the first. A key that is
// added while Clear runs may or may not survive it.
func (f *ScalableFilter) Clear() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if stages := f.parts(); stages != nil {
		first := stages[len(stages)-1]
		clearAtomic(first.all())
		f.publish(stack{first})
		f.inLast = 0
		f.adds.Reset()
	}
}

// Stats sums the stages, and reads all of them. MaxKeys is the number of keys at
// which the filter will next grow. Overfull means that it could not, or that it has
// more keys than a 64-bit hash allows at its rate.
func (f *ScalableFilter) Stats() Stats {
	var (
		stages  stack
		keys    uint64
		crowded bool
	)
	records := f.records()
	if records == nil {
		return Stats{}
	}
	for _, r := range records[1:] {
		stages, keys, crowded = append(stages, r.bits), keys+r.Count, crowded || r.Count > r.MaxKeys
	}
	s := stages.stats()
	s.Count, s.Overfull = records[0].Count, crowded || model.HashFloor(keys) > spareRate(f.rate, len(stages))
	return s
}

// records returns the whole filter's header, and then the stages with their counts, oldest first.
func (f *ScalableFilter) records() (records []record) {
	f.mu.Lock()
	defer f.mu.Unlock()
	stages := f.parts()
	if stages == nil {
		return nil
	}
	for _, c := range slices.Backward(stages[1:]) {
		records = append(records, plainRecord(c, c.count))
	}
	records = append(records, plainRecord(stages[0], f.inLast))
	whole := headerOf(stored.KindScalable, records[0].bits.params, f.adds.Sum())
	whole.Parts, whole.Rate = uint32(len(stages)), f.rate
	return slices.Insert(records, 0, record{Header: whole})
}

func (f *ScalableFilter) loader() loader { return loader{stored.KindScalable, f.decode} }

func (f *ScalableFilter) decode(r *stored.Reader, h stored.Header) (func() error, error) {
	const mostStages = 33 // from one block to the limit
	if h.Parts < 1 || h.Parts > mostStages || checkRate(h.Rate) != nil || h.Rate <= model.HashFloor(1) {
		return nil, errs.Corrupt("%d stages at rate %g are not 1 to %d at a rate between 2^-64 and 1", h.Parts, h.Rate, mostStages)
	}
	stages, err := readParts(r, h, func(i int, p Params) bool { return p.Blocks == h.Blocks<<i && p.Seed == h.Seed })
	return func() error {
		slices.Reverse(stages)
		// Keys that were added while it was written are in the bits but not in the count.
		last := stages[0]
		estimate := float64(min(last.measure().EstimatedCount, last.params.MaxKeys))
		f.inLast = max(last.count, uint64(max(0, estimate-4*math.Sqrt(estimate))))
		for _, c := range stages {
			c.share(writesInTurn, shardSet{})
		}
		f.rate, f.adds = h.Rate, stripe.NewCounter()
		f.adds.Add(h.Count)
		f.publish(stages)
		return nil
	}, err
}

// WriteTo writes the filter with all its stages. Adds may go on meanwhile: the
// result holds every key that was added before the call.
func (f *ScalableFilter) WriteTo(w io.Writer) (int64, error) { return writeRecords(w, f.records()) }

// MarshalBinary returns the bytes that WriteTo writes.
func (f *ScalableFilter) MarshalBinary() ([]byte, error) { return appendRecords(nil, f.records()) }

// AppendBinary appends the bytes that WriteTo writes.
func (f *ScalableFilter) AppendBinary(dst []byte) ([]byte, error) {
	return appendRecords(dst, f.records())
}

// ReadFrom is as [Filter.ReadFrom], for what a ScalableFilter wrote.
func (f *ScalableFilter) ReadFrom(r io.Reader) (int64, error) { return f.loader().readFrom(r) }

// UnmarshalBinary is as [Filter.UnmarshalBinary], for what a ScalableFilter wrote.
func (f *ScalableFilter) UnmarshalBinary(data []byte) error {
	return f.loader().unmarshal(data)
}
