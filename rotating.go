package bloom

import (
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// A RotatingFilter is a Bloom filter that forgets. Keys go into its newest
// generation, and Rotate starts another and drops the oldest. So a key is found
// until as many rotations as there are generations have followed its last Add or
// TestAndAdd. It never rotates by itself, and a crowded generation shows as Overfull.
//
// It is safe for concurrent use, except for ReadFrom and UnmarshalBinary. Lookups
// take no lock, and writers lock a shard as those of a [ShardedAtomicFilter] do.
// When several goroutines TestAndAdd the same new key, exactly one gets false.
//
// The zero RotatingFilter is only good for reading a stored one into.
type RotatingFilter struct {
	// All generations have the same Params and share one set of locks, so the
	// writers of a key exclude each other across a rotation too.
	stacked
	rotating sync.Mutex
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
	if err := mem.Check(p.Bytes() * uint64(generations)); err != nil {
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
	f := new(RotatingFilter)
	f.adopt(all)
	return f, nil
}

// adopt takes over private cores.
func (f *RotatingFilter) adopt(all stack) {
	shards := newShardSet(shardCount(0, all[0].blocks), all[0].blocks)
	for _, c := range all {
		c.share(lockedWrites, shards)
	}
	f.publish(all)
}

// Rotate starts a new generation and drops the oldest, whose memory the garbage
// collector frees. If the machine has no memory for a new one, the oldest serves
// again, keys and all: they are then found for longer, but none is lost.
func (f *RotatingFilter) Rotate() {
	f.rotating.Lock()
	defer f.rotating.Unlock()
	old := f.mustHaveParts()
	kept, newest := old[:len(old)-1], old[len(old)-1]
	// Clearing the oldest in place could hide a key from a lookup that is under
	// way, if the key is renewed in a generation that the lookup has passed.
	if c, err := newCore(newest.params); err == nil {
		c.share(lockedWrites, newest.shards)
		newest = &c
	}
	f.publish(append(stack{newest}, kept...))
}

func (f *RotatingFilter) newest() *core { return f.mustHaveParts()[0] }

// Add adds key, or renews it.
func (f *RotatingFilter) Add(key []byte) { f.AddHash(Hash(key)) }

// AddString is Add for a string.
func (f *RotatingFilter) AddString(key string) { f.AddHash(HashString(key)) }

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own.
func (f *RotatingFilter) AddHash(h uint64) {
	c := f.newest()
	c.addLocked(h)
	c.stripes.Add(1)
}

// TestAndAdd adds or renews key, and returns what Test would have returned before, as one step.
func (f *RotatingFilter) TestAndAdd(key []byte) (present bool) { return f.TestAndAddHash(Hash(key)) }

// TestAndAddString is TestAndAdd for a string.
func (f *RotatingFilter) TestAndAddString(key string) (present bool) {
	return f.TestAndAddHash(HashString(key))
}

// TestAndAddHash is TestAndAdd for a hash.
func (f *RotatingFilter) TestAndAddHash(h uint64) (present bool) {
	all := f.mustHaveParts()
	if testHash(&all[0].blockArray, h) {
		return true
	}
	present = all[1:].test(h) // takes the cache misses before the lock

	hook.Reach(hook.BeforeLock)
	var buffer [maxLines]uint32
	held := all[0].lockKey(h, &buffer)
	all = f.parts() // now at least as new as what the last holder wrote to
	present = testAndAddHash(&all[0].blockArray, h) || present || all[1:].test(h)
	all[0].unlock(held)
	if !present {
		all[0].stripes.Add(1)
	}
	return present
}

// AddBatch adds or renews every key, overlapping the cache misses and sharing the locks.
func (f *RotatingFilter) AddBatch(keys [][]byte) { f.addBatch(batchOfBytes(keys)) }

// AddStringBatch is AddBatch for strings.
func (f *RotatingFilter) AddStringBatch(keys []string) { f.addBatch(batchOfStrings(keys)) }

// AddHashBatch is AddBatch for hashes.
func (f *RotatingFilter) AddHashBatch(hashes []uint64) { f.addBatch(batchOfHashes(hashes)) }

// addBatch follows the rotations, so that a long batch does not fill a generation that is gone.
func (f *RotatingFilter) addBatch(b batch) {
	f.mustHaveParts()
	var buffer [chunkKeys]uint64
	for i := 0; i < b.n; i += chunkKeys {
		hashes, c := b.hashes(i, buffer[:]), f.newest()
		c.addChunkLocked(hashes, nil)
		c.stripes.Add(uint64(len(hashes)))
	}
}

// Clear removes every key. A key that is added while Clear runs may or may not survive it.
func (f *RotatingFilter) Clear() {
	for _, c := range f.parts() {
		c.stripes.Reset()
		c.clearLocked()
	}
}

// Stats sums the present generations, and reads all of them. A key that was renewed
// is in EstimatedCount once for each. Overfull is true if any generation is.
func (f *RotatingFilter) Stats() Stats {
	all := f.parts()
	s := all.stats()
	for _, c := range all {
		s.Count += c.Count()
	}
	return s
}

func (f *RotatingFilter) records() []record {
	all := f.parts()
	if all == nil {
		return nil
	}
	whole := headerOf(stored.KindRotating, all[0].params, 0)
	whole.Parts = uint32(len(all))
	records := []record{{Header: whole}}
	for _, c := range slices.Backward(all) {
		records = append(records, plainRecord(c, c.Count()))
	}
	return records
}

func (f *RotatingFilter) loader() loader { return loader{stored.KindRotating, f.decode} }

func (f *RotatingFilter) decode(r *stored.Reader, h stored.Header) (func() error, error) {
	if h.Parts < minGenerations || h.Parts > maxGenerations {
		return nil, errs.Corrupt("%d generations is not from %d to %d", h.Parts, minGenerations, maxGenerations)
	}
	all, err := readParts(r, h, func(_ int, p Params) bool { return p == paramsIn(h) })
	return func() error {
		slices.Reverse(all)
		f.adopt(all)
		return nil
	}, err
}

// WriteTo writes the filter with all its generations. Adds and rotations may go on
// meanwhile: the result holds every key that the filter had at the call.
func (f *RotatingFilter) WriteTo(w io.Writer) (int64, error) { return writeRecords(w, f.records()) }

// MarshalBinary returns the bytes that WriteTo writes.
func (f *RotatingFilter) MarshalBinary() ([]byte, error) { return appendRecords(nil, f.records()) }

// AppendBinary appends the bytes that WriteTo writes.
func (f *RotatingFilter) AppendBinary(dst []byte) ([]byte, error) {
	return appendRecords(dst, f.records())
}

// ReadFrom is as [Filter.ReadFrom], for what a RotatingFilter wrote.
func (f *RotatingFilter) ReadFrom(r io.Reader) (int64, error) { return f.loader().readFrom(r) }

// UnmarshalBinary is as [Filter.UnmarshalBinary], for what a RotatingFilter wrote.
func (f *RotatingFilter) UnmarshalBinary(data []byte) error {
	return f.loader().unmarshal(data)
}
