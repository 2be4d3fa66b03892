package bloom

import (
	"bytes"
	"iter"
	"math"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/model"
)

// eachKernel runs a test on every kernel that this CPU has, and skips the others by name.
func eachKernel(t *testing.T, test func(*testing.T)) {
	t.Helper()
	best := bestKernel
	defer func() { bestKernel = best }()
	for _, k := range allKernels {
		t.Run(k.String(), func(t *testing.T) {
			if !k.runsWith(best) {
				t.Skipf("this build and CPU have no %s kernel", k)
			}
			bestKernel = k
			test(t)
		})
	}
}

var allKernels = []kernel{portable, avx2, avx512, neon}

func (k kernel) runsWith(best kernel) bool {
	return k == portable || k == best || k == avx2 && best == avx512
}

// families has a shape for each path through the kernels.
var families = []Params{
	{Blocks: 64, K: 1, Lines: 1},
	{Blocks: 77, K: 6, Lines: 1, Seed: 1},
	{Blocks: 64, K: 8, Lines: 1},
	{Blocks: 91, K: 12, Lines: 1, Seed: 1 << 63},
	{Blocks: 128, K: 16, Lines: 1},
	{Blocks: 101, K: 14, Lines: 2},
	{Blocks: 256, K: 36, Lines: 3, Seed: 7},
	{Blocks: 999, K: 128, Lines: 8},
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// inParallel runs work on n goroutines that start together.
func inParallel(n int, work func(worker int)) {
	var done sync.WaitGroup
	start := make(chan struct{})
	for worker := range n {
		done.Add(1)
		go func() {
			defer done.Done()
			<-start
			work(worker)
		}()
	}
	close(start)
	done.Wait()
}

// skipIfShort marks a test whose cost is in its sample size. The race detector
// and emulators run with -short.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a large sample")
	}
}

func skipUnlessLong(t *testing.T) {
	t.Helper()
	if os.Getenv("BLOOM_LONG") == "" {
		t.Skip("takes gigabytes; set BLOOM_LONG=1")
	}
}

// skipIfHugeFits marks a test of what happens when memory is refused.
func skipIfHugeFits(t *testing.T) {
	t.Helper()
	if mem.Check(100<<30) == nil {
		t.Skip("this machine grants 100 GiB")
	}
}

const workers = 8

// winners has every worker ask about every hash, and counts for each how many got false.
func winners(hashes []uint64, ask func(worker int, part []uint64, found []bool)) []atomic.Int32 {
	wins := make([]atomic.Int32, len(hashes))
	const step = 20
	inParallel(workers, func(worker int) {
		found := make([]bool, step)
		for i := 0; i < len(hashes); i += step {
			ask(worker, hashes[i:][:step], found)
			for j, present := range found {
				wins[i+j].Add(int32(oneIf(!present)))
			}
		}
	})
	return wins
}

func requireOneWinner(t *testing.T, f keySet, hashes []uint64, before func(worker int)) {
	t.Helper()
	wins := winners(hashes, func(worker int, part []uint64, found []bool) {
		before(worker)
		if worker%2 == 0 {
			askEach(part, f.TestAndAddHash)(found)
		} else {
			f.TestAndAddHashBatch(part, found)
		}
	})
	for i := range wins {
		require.Equal(t, int32(1), wins[i].Load(), "key %d", i)
	}
	requireHolds(t, f, hashes)
	require.Equal(t, uint64(len(hashes)), f.Stats().Count)
	require.Equal(t, uint64(len(hashes)), f.Count())
}

// allocated returns the bytes that work allocates: the least of three runs, as
// the runtime allocates now and then too.
func allocated(work func()) uint64 {
	least := uint64(math.MaxUint64)
	for range 3 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		work()
		runtime.ReadMemStats(&after)
		least = min(least, after.TotalAlloc-before.TotalAlloc)
	}
	return least
}

// tableRate is the rate of a large table's filter, by the public API.
func tableRate(bitsPerKey float64) float64 {
	if bitsPerKey == 0 {
		return 1
	}
	const n = 1 << 22
	return must(ParamsForBits(n, bitsPerKey)).FalsePositiveRate(n) - model.HashFloor(n)
}

func tree() []LevelStats {
	return []LevelStats{{Keys: 1e3}, {Keys: 1e4}, {Keys: 1e5}, {Keys: 1e6}, {Keys: 1e7}}
}

func onPortable(run func()) {
	defer func(best kernel) { bestKernel = best }(bestKernel)
	bestKernel = portable
	run()
}

func eachKernelQuietly(run func()) {
	run()
	onPortable(run)
}

// collectGarbage returns once what is unreachable has been cleaned up. Cleanups run in
// no set order, so it waits for one of its own several times over.
func collectGarbage() {
	for range 3 {
		done := make(chan struct{})
		runtime.AddCleanup(new([32]byte), func(done chan struct{}) { close(done) }, done)
		runtime.GC()
		<-done
	}
}

// A callingWriter calls back before each write, with the number of bytes so far.
type callingWriter struct {
	bytes.Buffer
	before func(written int)
}

func (w *callingWriter) Write(b []byte) (int, error) {
	w.before(w.Len())
	return w.Buffer.Write(b)
}

// eachPattern yields a small shape of every K and Lines.
func eachPattern(seed uint64) iter.Seq[Params] {
	return func(yield func(Params) bool) {
		r := seeded(seed)
		for lines := 1; lines <= maxLines; lines++ {
			for k := 1; k <= maxBitsPerLine; k++ {
				p := Params{Blocks: 1 + r.Uint64N(40), K: k * lines, Lines: lines, Seed: r.Uint64()}
				if r.IntN(2) == 0 {
					p.Blocks = 1 << r.IntN(6)
				}
				if !yield(p) {
					return
				}
			}
		}
	}
}

// crowd adds so many keys that an absent one often passes some of its probes.
func crowd(f keySet, p Params) {
	f.AddHashBatch(randomHashes(p.Seed, int(p.Blocks)*blockBits/p.K*(2+p.K/16)))
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// requireBlockedByShard holds the first shard until call waits for it, and then runs meanwhile.
func requireBlockedByShard(t *testing.T, c *core, call, meanwhile func()) {
	t.Helper()
	done := make(chan struct{})
	c.shards.cells[0].Acquire()
	go func() {
		call()
		close(done)
	}()
	for stacks := make([]byte, 1<<20); !bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte("(*Lock).wait(")); runtime.Gosched() {
		select {
		case <-done:
			require.Fail(t, "the call did not wait for the shard")
		default:
		}
	}
	meanwhile()
	c.shards.cells[0].Release(0)
	<-done
}
