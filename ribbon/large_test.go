package ribbon

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

// In these budgets a few thousand keys take the paths that billions take in a real one.
var (
	onDisk   = budget{blockBytes: 2048, workers: 3, sortKeys: 1000}
	inBoth   = budget{blockBytes: 4096, storeBytes: 300 * 4096, workers: 2, sortKeys: 1 << 20}
	inMemory = budgetFor(leastMemory, 1)
)

func largeIn(t *testing.T, b budget, cfg LargeConfig, hashes []uint64) *LargeBuilder {
	t.Helper()
	if cfg.TempDir == "" {
		cfg.TempDir = t.TempDir()
	}
	large := newLargeBuilder(cfg, b)
	t.Cleanup(func() { require.NoError(t, large.Close()) })
	require.NoError(t, large.AddHashBatch(hashes))
	return large
}

func written(t *testing.T, b *LargeBuilder) []byte {
	t.Helper()
	var out bytes.Buffer
	n, err := b.WriteTo(&out)
	require.NoError(t, err)
	require.Equal(t, int64(out.Len()), n)
	return out.Bytes()
}

func requireWrites(t *testing.T, want []byte, b *LargeBuilder) {
	t.Helper()
	if got := written(t, b); !bytes.Equal(want, got) {
		var wanted, found header
		wanted.get(want)
		found.get(got)
		require.Failf(t, "the bytes are not those of a Builder", "%+v\nwant %+v\n got %+v", b.job.budget, wanted, found)
	}
}

// requireFails checks that every call gives the same error, and that nothing is written.
func requireFails(t *testing.T, b *LargeBuilder, cause error, text string) {
	t.Helper()
	var out bytes.Buffer
	_, err := b.WriteTo(&out)
	require.Zero(t, out.Len())
	for _, err := range []error{err, b.AddHashBatch([]uint64{1}), b.AddBatch([][]byte{nil}), b.AddStringBatch(nil), b.AddHashBatch(nil)} {
		require.ErrorIs(t, err, cause)
		require.ErrorContains(t, err, text)
	}
}

type writerFunc func(b []byte) (int, error)

func (f writerFunc) Write(b []byte) (int, error) { return f(b) }

func TestALargeBuilderWritesWhatABuilderDoes(t *testing.T) {
	const segmentKeys = segmentSlots * (100 + overloadPercent) / 100
	sizes := []int{0, 1, maxListed, maxListed + 1, 100, closingKeys, closingKeys + 1, 5000}
	if !testing.Short() {
		sizes = append(sizes, segmentKeys-70, segmentKeys, segmentKeys+70, 2*segmentKeys, 800_000)
	}
	for i, n := range sizes {
		rate, hashes := []float64{0.01, 1e-9, 0.35, 1. / 256, 0.5}[i%5], randomHashes(uint64(n), n)
		want := forRate(rate, hashes)
		for _, b := range []budget{onDisk, inBoth, inMemory} {
			requireWrites(t, want, largeIn(t, b, LargeConfig{Rate: rate}, hashes))
		}
	}
}

func TestWorkersSolveSegmentsApart(t *testing.T) {
	hashes := randomHashes(1, 140_000)
	requireWrites(t, forRate(0.3, hashes), largeIn(t, inBoth, LargeConfig{Rate: 0.3}, hashes))
}

func TestCraftedKeysGiveTheBytesOfABuilder(t *testing.T) {
	reseeded := 0
	for name, remixed := range craftings {
		t.Run(name, func(t *testing.T) {
			hashes := crafted(scaled(1500, 10_000), remixed)
			want, b := forRate(0.001, hashes), largeIn(t, onDisk, LargeConfig{Rate: 0.001}, hashes)
			if requireWrites(t, want, b); b.job.seed != firstSeed {
				reseeded++
			}
			if !testing.Short() { // with these, the first seed may do
				more := randomHashes(2, 20_000)
				require.NoError(t, b.AddHashBatch(more))
				requireWrites(t, forRate(0.001, append(hashes, more...)), b)
			}
		})
	}
	require.NotZero(t, reseeded)
}

// Whether a layer has bumped too many is decided by a single key, and must be decided alike.
func TestBothBuildersGiveUpALayerAtTheSameKey(t *testing.T) {
	const n = 3000
	outcomes := map[bool]int{}
	for crowd := 1395; crowd < 1405; crowd++ {
		for _, first := range []uint64{0, ^uint64(n)} { // the crowd is in the first bucket, or the last
			hashes := randomHashes(1, n)
			for i := range hashes {
				x := first + uint64(i)
				if i >= crowd+int(first>>63)*maxBucketKeys { // the others lie so far apart that none is bumped
					x = 1<<60 + uint64(i-crowd)*(7<<61/(n-1395)) + hashes[i]>>16
				}
				hashes[i] = hashThatRemixesTo(x)
			}
			b, large := must(NewBuilder(0.01)), largeIn(t, inMemory, LargeConfig{Rate: 0.01}, hashes).job
			for _, h := range hashes {
				b.AddHash(h)
			}
			b.sorter.sort(&b.keys)
			large.sort(large.keys)
			want, got := header{keys: n, seed: firstSeed}, header{keys: n, seed: firstSeed}
			built := b.try(&want, strictAttempts+1)
			_, ok := large.solve(&got, strictAttempts+1)
			require.Equal(t, built, ok, "a crowd of %d from %#x", crowd, first)
			require.Equal(t, want, got)
			outcomes[built]++
		}
	}
	require.Equal(t, map[bool]int{true: 10, false: 10}, outcomes)
}

// Only from about a billion keys on does the last layer have several segments.
func TestALongLastLayerIsSolvedFromItsEnd(t *testing.T) {
	hashes := randomHashes(3, scaled(55_000, 160_000))
	b, large := must(NewBuilder(0.1)), largeIn(t, inBoth, LargeConfig{Rate: 0.1}, hashes).job
	for _, h := range hashes {
		b.AddHash(h)
	}
	b.sorter.sort(&b.keys)
	b.layers.pool, b.layers.columns = &b.sorter.pool, 4
	h := header{keys: uint64(len(hashes)), groups: [maxLayers]uint32{b.closeWith(&b.keys, 0)}, columns: 4}
	require.Greater(t, h.groups[0], uint32(segmentGroups))
	want := withBody(h, func(body []byte) { b.putGroups(body, &h) })

	large.sort(large.keys)
	s := &solution{store: large.store, columns: 4}
	require.Equal(t, h.groups[0], s.closeWith(large.keys))
	var got bytes.Buffer
	out := stored.NewWriter(&got)
	large.writeLayers(out, &h, s)
	must(out.Finish())
	require.True(t, bytes.Equal(want, got.Bytes()))
}

func TestOrderRepeatsAndGoroutinesDoNotChangeALargeFilter(t *testing.T) {
	var (
		keys   [][]byte
		texts  []string
		hashes []uint64
	)
	for i := range scaled(2*addKeys+1, 20*addKeys) {
		key := sampleKey(i)
		keys, texts, hashes = append(keys, key), append(texts, string(key)), append(hashes, bloom.Hash(key))
	}
	want := forRate(0.01, hashes)
	slices.Sort(hashes)
	adds := []func(b *LargeBuilder) error{
		func(b *LargeBuilder) error { return b.AddBatch(keys) },
		func(b *LargeBuilder) error { return b.AddStringBatch(texts) },
		func(b *LargeBuilder) error { return b.AddHashBatch(hashes) },
	}
	all := largeIn(t, onDisk, LargeConfig{Rate: 0.01}, nil)
	var callers sync.WaitGroup
	for _, add := range adds {
		alone := largeIn(t, inMemory, LargeConfig{Rate: 0.01}, nil)
		require.NoError(t, add(alone))
		requireWrites(t, want, alone)

		callers.Add(1)
		go func() {
			defer callers.Done()
			assert.NoError(t, add(all))
			var out bytes.Buffer
			_, err := all.WriteTo(&out)
			assert.NoError(t, err)
			assert.True(t, bytes.Equal(want, out.Bytes()))
		}()
	}
	callers.Wait()
}

func missingFolder(t *testing.T) string {
	t.Helper()
	return filepath.Join(t.TempDir(), "missing")
}

// The folder is missing, so any use of the disk would fail.
func TestKeysThatFitTheMemoryTouchNoDisk(t *testing.T) {
	if testing.Short() {
		t.Skip("takes 64 MiB")
	}
	hashes := randomHashes(4, leastMemory/16)
	b := largeIn(t, budgetFor(leastMemory, 2), LargeConfig{Rate: 1e-9, TempDir: missingFolder(t)}, hashes)
	requireKept(t, written(t, b), hashes, 1e-9)
}

func TestRepeatsAreDroppedBeforeTheyFillTheMemory(t *testing.T) {
	small := budget{blockBytes: 2048, storeBytes: 1200 * 2048, workers: 2, sortKeys: 5000}
	for name, hashes := range map[string][]uint64{
		"one key":              {7},
		"two keys of one part": {hashThatRemixesTo(1), hashThatRemixesTo(1 << 50)},
		"many keys":            randomHashes(5, 20_000),
	} {
		t.Run(name, func(t *testing.T) {
			batch := slices.Repeat(hashes, 20_000/len(hashes))
			b := largeIn(t, small, LargeConfig{Rate: 0.01, TempDir: missingFolder(t)}, nil)
			for range scaled(20, 100) {
				require.NoError(t, b.AddHashBatch(batch))
			}
			requireWrites(t, forRate(0.01, hashes), b)
		})
	}
}

func TestAWriteFreesAllButTheKeys(t *testing.T) {
	hashes := crafted(3000, craftings["half the positions"])
	b := largeIn(t, budget{blockBytes: 2048, storeBytes: 600 * 2048, workers: 2, sortKeys: 1000},
		LargeConfig{Rate: 0.01, TempDir: missingFolder(t)}, hashes)
	written(t, b)
	inUse := 0 // so few keys take one block for each part that has any
	for _, r := range b.job.keys.runs {
		inUse += int(min(r.n, 1))
	}
	for i := range 2 {
		if i%2 == 0 {
			written(t, b)
		} else {
			_, err := b.WriteTo(writerFunc(func([]byte) (int, error) { return 0, io.ErrClosedPipe }))
			require.ErrorIs(t, err, io.ErrClosedPipe)
		}
		require.Equal(t, inUse, b.job.store.Blocks())
	}
}

func TestAMissingFolderFailsForGood(t *testing.T) {
	folder := missingFolder(t)
	b := largeIn(t, inBoth, LargeConfig{Rate: 0.01, TempDir: folder}, nil)
	require.ErrorIs(t, b.AddHashBatch(randomHashes(6, 400_000)), fs.ErrNotExist)
	require.NoError(t, os.Mkdir(folder, 0o700))
	requireFails(t, b, fs.ErrNotExist, "cannot make the spill file in "+folder)
}

func TestAWriterThatFailsCanBeFollowedByAnother(t *testing.T) {
	for _, n := range []int{3, 2000} {
		hashes := randomHashes(7, n)
		want, b := forRate(0.01, hashes), largeIn(t, inBoth, LargeConfig{Rate: 0.01}, hashes)
		for _, cause := range []error{errors.New("no room"), io.ErrShortWrite} {
			for _, room := range []int{0, 70, len(want) - 9, len(want) - 1} {
				left := room
				n, err := b.WriteTo(writerFunc(func(b []byte) (int, error) {
					n := min(len(b), left)
					if left -= n; n == len(b) || errors.Is(cause, io.ErrShortWrite) {
						return n, nil
					}
					return n, cause
				}))
				require.ErrorIs(t, err, cause)
				require.Equal(t, int64(room), n)
			}
		}
		requireWrites(t, want, b)
	}
}

// Each call of Progress and of the writer is a place where another goroutine may close.
func TestCloseAnywhereInAWriteFailsIt(t *testing.T) {
	hashes := randomHashes(8, 1500)
	want, failed := forRate(0.01, hashes), 0
	for closeAt, calls := 0, 1; closeAt < calls; closeAt += max(1, (calls-closeAt)/scaled(2, 8)) {
		var (
			b   *LargeBuilder
			out bytes.Buffer
		)
		call := 0
		reach := func() {
			if call++; call-1 == closeAt {
				closed := make(chan error)
				go func() { closed <- b.Close() }()
				require.NoError(t, <-closed)
			}
		}
		b = largeIn(t, budget{blockBytes: 2048, workers: 1, sortKeys: 100}, LargeConfig{Rate: 0.01, Progress: func(_, _ uint64) { reach() }}, hashes)
		if closeAt == 0 { // the first round only counts
			closeAt = -1
		}
		n, err := b.WriteTo(writerFunc(func(b []byte) (int, error) { reach(); return out.Write(b) }))
		require.Equal(t, int64(out.Len()), n)
		require.True(t, bytes.HasPrefix(want, out.Bytes()))
		if closeAt < 0 {
			closeAt, calls = 0, call
			continue
		}
		if out.Len() == len(want) {
			require.NoError(t, err)
			require.GreaterOrEqual(t, closeAt, calls-2, "only the checksum and the last Progress are too late")
		} else {
			require.ErrorIs(t, err, os.ErrClosed)
			failed++
		}
		require.Nil(t, b.job.keys, "the memory is freed")
		requireFails(t, b, os.ErrClosed, "use after Close")
	}
	require.Greater(t, failed, 4)
}

func TestCloseBesideAddsAndWorkers(t *testing.T) {
	hashes := randomHashes(9, 3000)
	for round := range scaled(3, 30) {
		b := largeIn(t, onDisk, LargeConfig{Rate: 0.01}, hashes)
		started, failures := make(chan struct{}, 2), make(chan error)
		for _, call := range []func() error{
			func() error { return b.AddHashBatch(hashes) },
			func() error { _, err := b.WriteTo(io.Discard); return err },
		} {
			go func() {
				started <- struct{}{}
				var err error
				for err == nil {
					err = call()
				}
				failures <- err
			}()
		}
		<-started
		for range 10 * round {
			runtime.Gosched()
		}
		require.NoError(t, b.Close())
		require.ErrorIs(t, <-failures, os.ErrClosed)
		require.ErrorIs(t, <-failures, os.ErrClosed)
		require.Nil(t, b.job.keys, "the memory is freed")
	}
}

func TestAPanicInProgressLeavesNoFilterThatLacksKeys(t *testing.T) {
	b := largeIn(t, budget{blockBytes: 2048, workers: 1, sortKeys: 100}, LargeConfig{Rate: 0.01, Progress: func(done, _ uint64) {
		if done > 0 {
			panic("stop")
		}
	}}, randomHashes(10, 3000))
	require.PanicsWithValue(t, "stop", func() { _, _ = b.WriteTo(io.Discard) })
	requireFails(t, b, errInterrupted, "cut off by a panic")
}

func TestProgressRisesToItsTotal(t *testing.T) {
	for _, hashes := range [][]uint64{nil, randomHashes(11, 3000), crafted(3000, craftings["one position"])} {
		var steps []uint64
		b := largeIn(t, inBoth, LargeConfig{Rate: 0.01, Progress: func(done, total uint64) {
			require.Equal(t, uint64(lastStep), total)
			steps = append(steps, done)
		}}, slices.Repeat(hashes, 20))
		for range 2 {
			require.Empty(t, steps, "adds report nothing")
			written(t, b)
			require.IsIncreasing(t, steps)
			require.Equal(t, []uint64{0, lastStep}, []uint64{steps[0], steps[len(steps)-1]})
			steps = nil
			require.NoError(t, b.AddHashBatch(slices.Repeat(hashes, 20)))
		}
	}
}

func TestTheLimitsOfALargeBuilder(t *testing.T) {
	for rate, want := range map[float64]uint64{0.5: 1 << 36, 1.5e-8: 1 << 36, 1e-9: 4_611_686_018} {
		j := largeIn(t, inMemory, LargeConfig{Rate: rate}, nil).job
		require.Equal(t, min(want, maxLargeKeys), j.mostKeys)
		// As for a Builder at its limit, only the sizing can be tried.
		require.LessOrEqual(t, j.goal.mostColumns(j.mostKeys), 31)
		require.Less(t, 1.01*columnsFor(j.goal.tableRate(j.mostKeys))+0.04, j.goal.bitsPerKey)
		require.Less(t, uint64(fullGroups(j.mostKeys))*3/2, uint64(math.MaxUint32))
	}

	hashes := randomHashes(12, 4000)
	limited := func(n int) *LargeBuilder {
		b := largeIn(t, inMemory, LargeConfig{Rate: 1e-9}, nil)
		b.job.mostKeys = 2000
		b.job.planCheck()
		require.NoError(t, b.AddHashBatch(slices.Repeat(hashes[:n], 3)), "repeats do not count")
		return b
	}
	b := limited(2000)
	requireWrites(t, forRate(1e-9, hashes[:2000]), b)
	require.NoError(t, b.AddHashBatch(hashes[2000:2001]))
	requireFails(t, b, bloom.ErrTooLarge, "there are 2001 distinct keys, and a 64-bit hash gives a rate of 1e-09 to at most 2000")
	require.ErrorIs(t, limited(1000).AddHashBatch(hashes), bloom.ErrTooLarge)
}

func TestABudgetStaysWithinItsMemory(t *testing.T) {
	for memory := uint64(leastMemory); memory >= leastMemory && memory < math.MaxUint64/2; memory += memory/7 + 1 {
		for _, workers := range []int{1, 2, 7, 64, math.MaxInt} {
			b := budgetFor(memory, workers)
			each := 8*b.sortKeys + sortSlackBytes + workerBlocks*uint64(b.blockBytes)
			require.LessOrEqual(t, b.storeBytes+uint64(b.workers)*each+bookkeepingBytes, memory)
			require.GreaterOrEqual(t, b.workers, min(workers, 2))
			require.LessOrEqual(t, b.workers, workers)
			require.GreaterOrEqual(t, 8*b.sortKeys, uint64(leastSortBytes))
		}
	}
}

func TestAnyAllowanceSuitsAFewKeys(t *testing.T) {
	hashes := randomHashes(13, 100)
	for _, cfg := range []LargeConfig{{}, {MemoryBytes: leastMemory, Workers: 1}, {MemoryBytes: math.MaxUint64, Workers: math.MaxInt}} {
		cfg.Rate = 0.01
		b := must(NewLargeBuilder(cfg))
		require.NoError(t, b.AddHashBatch(hashes))
		requireWrites(t, forRate(0.01, hashes), b)
		require.NoError(t, b.Close())
	}
}

func TestABadConfigIsRefused(t *testing.T) {
	for text, cfg := range map[string]LargeConfig{
		"rate 0 is not from 1e-9 to 0.5":                     {},
		"rate NaN is not":                                    {Rate: math.NaN()},
		"MemoryBytes is 512, and the least is 67108864":      {Rate: 0.1, MemoryBytes: 512},
		"MemoryBytes is 67108863, and the least is 67108864": {Rate: 0.1, MemoryBytes: leastMemory - 1},
		"Workers is -1":                                      {Rate: 0.1, Workers: -1},
	} {
		_, err := NewLargeBuilder(cfg)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
		require.ErrorContains(t, err, text)
	}
	_, err := largeIn(t, inMemory, LargeConfig{Rate: 0.1}, nil).WriteTo(nil)
	require.ErrorIs(t, err, bloom.ErrInvalidParams)
}

func TestAZeroLargeBuilderGivesErrors(t *testing.T) {
	for text, b := range map[string]*LargeBuilder{"<nil>": nil, "ribbon.LargeBuilder: zero": {}} {
		requireFails(t, b, bloom.ErrInvalidParams, "use of a zero LargeBuilder")
		require.NoError(t, b.Close())
		require.Equal(t, text, fmt.Sprint(b))
	}
}

func TestACopyOfALargeBuilderIsTheSameBuilder(t *testing.T) {
	hashes := randomHashes(14, 200)
	b := largeIn(t, inMemory, LargeConfig{Rate: 0.01}, hashes[:100])
	c := *b
	require.NoError(t, c.AddHashBatch(hashes[100:]))
	requireWrites(t, forRate(0.01, hashes), b)
	require.Equal(t, "ribbon.LargeBuilder: false-positive rate 0.01, workers: 1", c.String())
	require.NoError(t, b.Close())
	requireFails(t, &c, os.ErrClosed, "use after Close")
	require.Equal(t, "ribbon.LargeBuilder: closed", c.String())
}

func TestAddsToALargeBuilderDoNotAllocate(t *testing.T) {
	b := largeIn(t, inMemory, LargeConfig{Rate: 0.01}, randomHashes(15, 5000))
	keys, texts, hashes := [][]byte{sampleKey(1)}, []string{"a"}, []uint64{1}
	require.Zero(t, testing.AllocsPerRun(10, func() {
		_, _, _ = b.AddBatch(keys), b.AddStringBatch(texts), b.AddHashBatch(hashes)
	}))
}

// No test can build the most keys, but it can build their last layer, which alone may not bump.
func TestTheLastLayerOfTheMostKeysCloses(t *testing.T) {
	testkit.SkipUnlessLong(t)
	const keys = int(maxLargeKeys / 22 / 22 / 22)
	for seed := range uint64(10) {
		j := largeIn(t, inMemory, LargeConfig{Rate: 0.5}, randomHashes(seed, keys)).job
		j.sort(j.keys)
		groups := (&solution{store: j.store, columns: 1}).closeWith(j.keys)
		try := slices.Index(slices.Collect(closingSizes(uint64(keys))), int(groups)) + 1
		t.Logf("%d keys close at try %d", keys, try)
		require.Contains(t, []int{1, 2, 3, 4}, try)
	}
}
