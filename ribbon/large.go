package ribbon

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"os"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/spill"
)

// LargeConfig describes a build for [NewLargeBuilder]. Only Rate has to be set, and only
// Rate has an effect on the filter's bytes. It is a plain value, and may be copied.
type LargeConfig struct {
	// Rate is the highest false-positive rate that the filter may have, from 1e-9 to 0.5.
	Rate float64
	// MemoryBytes is all that the build may hold in memory. Zero means 1 GiB, and the least
	// is 64 MiB. It is taken as it is needed, and a 32-bit CPU uses at most 1 GiB. On Unix it
	// lies outside Go's heap, so GOMEMLIMIT does not count it.
	MemoryBytes uint64
	// TempDir is the folder for the hashes that do not fit in memory, and "" means
	// [os.TempDir]. It is not touched before then. It should be on a disk, not in a tmpfs.
	TempDir string
	// Workers is the most goroutines that work at once. Zero means GOMAXPROCS. Each needs
	// about 32 MiB of MemoryBytes, so fewer may be used.
	Workers int
	// Progress, if it is not nil, is called on the goroutine that called WriteTo, at most
	// about a thousand times. Only the ratio of the two numbers has a meaning. In one WriteTo,
	// done never falls, and reaches total once the filter is written. Progress may call
	// Close, but no other method.
	Progress func(done, total uint64)
}

// A LargeBuilder makes a stored filter of more keys than fit in memory, on several cores.
// It writes the very bytes that a [Builder] of the same rate would, so the order of the
// keys, their repeats, the memory and the workers make no difference.
//
// Hashes that do not fit in memory go to one temporary file, which takes up to 9 bytes
// for each key. On Unix that file has no name, so a killed process leaves nothing behind.
//
// One filter takes 2^36 distinct keys, or 2^32 on a 32-bit CPU. It also takes at most
// Rate × 2^62, which is 4.6 billion at 1e-9, because more keys would share their 64-bit
// hashes too often for that rate. Beyond either limit, or if the system refuses the
// memory, the error is [bloom.ErrTooLarge].
//
// Once an add has failed, every later call but Close returns that error, so a filter
// that lacks keys is never written.
//
// A LargeBuilder is safe for concurrent use, and a copy is the same builder. It must come
// from [NewLargeBuilder]: the methods of a zero one return [bloom.ErrInvalidParams].
type LargeBuilder struct{ job *largeJob }

// A largeJob is the state of a LargeBuilder. Its failure is that of its store.
type largeJob struct {
	goal     goal
	mostKeys uint64
	budget   budget
	store    *spill.Store
	report   func(done, total uint64)
	cleanup  runtime.Cleanup
	closed   atomic.Bool

	mu        sync.Mutex // held by a call for as long as it uses the store's memory
	keys      *keySet
	seed      uint64 // with which the keys are remixed
	nextCheck uint64 // the number of held keys at which repeats are looked for
	progress  progress
}

const (
	defaultMemory = 1 << 30
	leastMemory   = 64 << 20

	// maxLargeKeys leaves the header's 32-bit counts of groups room to spare.
	maxLargeKeys uint64 = 1 << (28 + bits.UintSize/8)
)

// NewLargeBuilder returns a LargeBuilder, which should be closed after use. Its filters have
// the size that [NewBuilder] states. The error is [bloom.ErrInvalidParams].
func NewLargeBuilder(cfg LargeConfig) (*LargeBuilder, error) {
	if err := checkRate(cfg.Rate); err != nil {
		return nil, err
	}
	switch {
	case cfg.MemoryBytes == 0:
		cfg.MemoryBytes = defaultMemory
	case cfg.MemoryBytes < leastMemory:
		return nil, fmt.Errorf("%w: MemoryBytes is %d, and the least is %d (64 MiB)", bloom.ErrInvalidParams, cfg.MemoryBytes, leastMemory)
	}
	switch {
	case cfg.Workers == 0:
		cfg.Workers = runtime.GOMAXPROCS(0)
	case cfg.Workers < 0:
		return nil, fmt.Errorf("%w: Workers is %d, and must not be negative", bloom.ErrInvalidParams, cfg.Workers)
	}
	if cfg.TempDir == "" {
		cfg.TempDir = os.TempDir()
	}
	return newLargeBuilder(cfg, budgetFor(cfg.MemoryBytes, cfg.Workers)), nil
}

func newLargeBuilder(cfg LargeConfig, b budget) *LargeBuilder {
	j := &largeJob{
		goal:     goalForRate(cfg.Rate),
		mostKeys: min(maxLargeKeys, uint64(math.Ldexp(cfg.Rate, 62))),
		budget:   b,
		store:    spill.New(cfg.TempDir, b.blockBytes, b.storeBytes),
		report:   cfg.Progress,
		seed:     firstSeed,
	}
	j.keys = newKeySet(j.store, maxPartBits)
	j.planCheck()
	j.cleanup = runtime.AddCleanup(j, func(store *spill.Store) {
		_ = store.Close() // nobody is left to tell
		store.Release()
	}, j.store)
	return &LargeBuilder{j}
}

// AddBatch adds keys. Repeats cost no space in the filter, in any order. Goroutines that
// add at once hash their keys side by side, so batches of a few hundred keys or more are best.
//
// An error about the temporary file names its folder, and wraps that of the system. Now and
// then a call takes longer, because it drops the repeats among all keys so far.
func (b *LargeBuilder) AddBatch(keys [][]byte) error { return addHashed(b, keys, bloom.Hash) }

// AddStringBatch is AddBatch for strings.
func (b *LargeBuilder) AddStringBatch(keys []string) error {
	return addHashed(b, keys, bloom.HashString)
}

// AddHashBatch is AddBatch for the keys' [bloom.Hash], integer IDs, or hashes of your own.
func (b *LargeBuilder) AddHashBatch(hashes []uint64) error {
	for {
		n := min(len(hashes), addKeys)
		if err := b.run(func(j *largeJob) { j.add(hashes[:n]) }); err != nil || n == len(hashes) {
			return err
		}
		hashes = hashes[n:]
	}
}

// addKeys is the most keys that are added under one hold of the lock.
const addKeys = 1024

func addHashed[Key string | []byte](b *LargeBuilder, keys []Key, hash func(Key) uint64) error {
	var hashes [addKeys]uint64
	for {
		n := min(len(keys), addKeys)
		for i, key := range keys[:n] {
			hashes[i] = hash(key)
		}
		if err := b.AddHashBatch(hashes[:n]); err != nil || n == len(keys) {
			return err
		}
		keys = keys[n:]
	}
}

// WriteTo builds the filter of all keys so far and writes it to w, so [bloom.Save] takes a
// LargeBuilder. The first byte comes only when most of the work is done. Adds wait meanwhile.
//
// The keys stay, so more can be added, and WriteTo can be called again, also after w has failed.
// Any other error is final. A temporary file that was cut or changed is [bloom.ErrCorrupt].
// What was written before an error lacks its end, and no reader takes it for a filter.
func (b *LargeBuilder) WriteTo(w io.Writer) (n int64, err error) {
	if w == nil {
		return 0, fmt.Errorf("%w: the writer is nil", bloom.ErrInvalidParams)
	}
	written := false
	failure := b.run(func(j *largeJob) {
		n, err = j.writeTo(w)
		written = err == nil
	})
	if failure != nil && !written {
		return n, failure
	}
	return n, err
}

// Close frees the disk and the memory. It does not wait for a call that is running, which
// soon fails with an error that wraps [os.ErrClosed], as all later calls do. A LargeBuilder
// that becomes unreachable is closed too, but only by a later garbage collection.
func (b *LargeBuilder) Close() error {
	if b == nil || b.job == nil {
		return nil
	}
	j := b.job
	err := j.store.Close()
	j.closed.Store(true)
	j.releaseIfClosed()
	if err != nil {
		return fmt.Errorf("ribbon: closing a LargeBuilder: %w", err)
	}
	return nil
}

var errInterrupted = errors.New("an earlier call was cut off by a panic")

// run does work under the lock, unless the job has failed, and returns its failure.
func (b *LargeBuilder) run(work func(j *largeJob)) error {
	if b == nil || b.job == nil {
		return fmt.Errorf("%w: use of a zero LargeBuilder; make one with NewLargeBuilder", bloom.ErrInvalidParams)
	}
	j := b.job
	if j.store.Err() == nil {
		j.locked(work)
	}
	if err := j.store.Err(); err != nil {
		return fmt.Errorf("ribbon: LargeBuilder: %w", err)
	}
	return nil
}

func (j *largeJob) locked(work func(j *largeJob)) {
	j.mu.Lock()
	returned := false
	defer func() {
		if !returned { // the caller's writer or Progress has panicked, and keys may be on their way
			j.store.Fail(errInterrupted)
		}
		j.mu.Unlock()
		j.releaseIfClosed()
	}()
	if j.store.Err() == nil {
		work(j)
	}
	returned = true
}

// releaseIfClosed leaves the memory to whoever holds the lock, who comes here next.
func (j *largeJob) releaseIfClosed() {
	if j.closed.Load() && j.mu.TryLock() {
		defer j.mu.Unlock()
		j.cleanup.Stop()
		j.store.Release()
		j.keys = nil
	}
}

func (j *largeJob) add(hashes []uint64) {
	if j.keys.add(hashes, j.seed); j.keys.held < j.nextCheck {
		return
	}
	if j.keys.held > j.mostKeys || j.hasManyRepeats() {
		j.sort(j.keys)
		j.checkLimit()
	}
	j.planCheck()
}

// planCheck lets the keys grow by half between checks, so that all sorting together takes
// time in proportion to the adds. The first check comes long before the memory is full.
func (j *largeJob) planCheck() {
	held := j.keys.held
	j.nextCheck = min(max(held+held/2, j.budget.storeBytes/24), max(j.mostKeys+1, held+j.mostKeys/16))
}

// hasManyRepeats sorts the fullest part. That is a fair sample, since all copies of a key are in one.
func (j *largeJob) hasManyRepeats() bool {
	part := j.keys.fullest()
	before, held := j.keys.heldIn(part), j.keys.held
	j.sortParts(j.keys, []int{part})
	return held-j.keys.held > before/16
}

// checkLimit needs sorted keys.
func (j *largeJob) checkLimit() {
	switch n := j.keys.held; {
	case n <= j.mostKeys:
	case j.mostKeys == maxLargeKeys:
		j.store.Fail(fmt.Errorf("%w: there are %d distinct keys, and one filter takes at most %d", bloom.ErrTooLarge, n, j.mostKeys))
	default:
		j.store.Fail(fmt.Errorf("%w: there are %d distinct keys, and a 64-bit hash gives a rate of %v to at most %d",
			bloom.ErrTooLarge, n, j.goal.rate, j.mostKeys))
	}
}
