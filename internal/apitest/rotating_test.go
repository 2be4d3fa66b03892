package apitest

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func TestKeyLastsItsGenerationsAndThenGoes(t *testing.T) {
	for _, generations := range []int{2, 3, 7} {
		f := must(bloom.NewRotating(100, 1e-9, generations))
		for _, key := range []string{"once", "added again", "tested and added"} {
			f.AddString(key)
		}
		for rotations := 1; rotations <= generations+1; rotations++ {
			f.Rotate()
			if rotations == 1 {
				f.AddStringBatch([]string{"added again"})
				require.True(t, f.TestAndAddString("tested and added"))
			}
			require.NoError(t, f.UnmarshalBinary(must(f.MarshalBinary()))) // ages are stored
			require.Equal(t, rotations < generations, f.TestString("once"))
			require.Equal(t, rotations <= generations, f.TestString("added again"))
			require.Equal(t, rotations <= generations, f.TestString("tested and added"))
		}
		require.Zero(t, f.Stats().Count)
	}
	require.PanicsWithValue(t, kernel.ZeroFilter, new(bloom.RotatingFilter).Rotate)
}

func TestRotatingRateHoldsWithEveryGenerationFull(t *testing.T) {
	testkit.SkipIfShort(t)
	const n, rate, trials = 100_000, 0.01, 1_000_000
	for _, generations := range []int{2, 10} {
		f := must(bloom.NewRotating(n, rate, generations, bloom.WithExactSize()))
		for g := range generations + 2 {
			f.Rotate()
			f.AddHashBatch(testkit.RandomHashes(uint64(g), n))
		}
		require.InDelta(t, rate, testkit.MeasuredRate(f, trials), testkit.SamplingError(rate, trials)+rate*keySetError(f.Params()))
		require.InDelta(t, f.Stats().FalsePositiveRate, testkit.MeasuredRate(f, trials), testkit.SamplingError(rate, trials))
		require.False(t, f.Stats().Overfull)

		f.AddHashBatch(testkit.RandomHashes(99, n))
		for range generations {
			require.True(t, f.Stats().Overfull)
			f.Rotate()
		}
		require.False(t, f.Stats().Overfull)
	}
}

func TestRotateNeverHidesAKeyThatShouldBeThere(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		const generations = 3
		f := must(bloom.NewRotating(2000, 0.01, generations))
		var started, finished, running, checked atomic.Int64
		running.Store(testkit.Workers - 1)
		testkit.InParallel(testkit.Workers, func(worker int) {
			for worker == 0 && running.Load() > 0 {
				started.Add(1)
				f.Rotate()
				finished.Add(1)
				runtime.Gosched()
			}
			defer running.Add(-1)
			for i, h := range testkit.RandomHashes(uint64(worker), 3000) {
				before := finished.Load()
				[]func(uint64){f.AddHash, func(h uint64) { f.TestAndAddHash(h) }, func(h uint64) { f.AddHashBatch([]uint64{h}) }}[i%3](h)
				if found := f.TestHash(h); started.Load()-before < generations {
					assert.True(t, found)
					checked.Add(1)
				}
			}
		})
		require.Greater(t, checked.Load(), int64(1000))
	})
}

func TestRotatingHasOneWinnerAcrossRotations(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		const keys = 2000
		for _, mode := range []bloom.Option{{}, bloom.WithoutRenewal()} {
			f := must(bloom.NewRotating(keys, 1e-9, keys/20+2, mode)) // a generation for each rotation below, so that no key goes
			requireOneWinner(t, f, testkit.RandomHashes(130, keys), func(worker int) {
				if worker == 0 {
					f.Rotate()
				}
			})
		}
	})
}

func TestWithoutRenewalLetsAKeyThroughOncePerWindow(t *testing.T) {
	keys := testkit.RandomKeys(134, 1)
	for mode, want := range map[bloom.Option]string{{}: "ftttttt", bloom.WithoutRenewal(): "fttfttf"} {
		f := must(bloom.NewRotating(100, 1e-9, 3, mode))
		for form, ask := range testkit.TestAndAddForms(f, keys) {
			f.Clear()
			got := ""
			for range want {
				got += []string{"f", "t"}[ask(make([]bool, 1))]
				f.Rotate()
			}
			require.Equal(t, want, got, form)
		}
		for form, add := range testkit.AddForms(f, keys) {
			for range 4 {
				add()
				f.Rotate()
				f.Rotate()
				require.True(t, f.TestHash(keys.Hashes[0]), form)
			}
		}
	}
	require.Equal(t, must(bloom.ParamsFor(100, 0.01)), must(bloom.New(100, 0.01, bloom.WithoutRenewal())).Params())
}

func TestBatchOfOnlyOlderKeysWritesNothing(t *testing.T) {
	hashes := testkit.RandomHashes(189, 300)
	for _, rate := range []float64{0.01, 1e-9} {
		f := must(bloom.NewRotating(1000, rate, 2, bloom.WithoutRenewal()))
		f.AddHashBatch(hashes)
		f.Rotate()
		require.Equal(t, len(hashes), f.TestAndAddHashBatch(hashes, make([]bool, len(hashes))))
		require.Zero(t, f.GenerationStats()[0].FillRatio)
		require.Equal(t, uint64(len(hashes)), f.Count())
	}
}

func TestWriteToHoldsEveryKeyThoughTheFilterRotates(t *testing.T) {
	const generations = 3
	hashes := testkit.RandomHashes(133, 100*generations)
	for rotations := 1; rotations <= 2*generations; rotations++ {
		f := must(bloom.NewRotating(100, 1e-6, generations))
		for part := range slices.Chunk(hashes, 100) {
			f.Rotate()
			f.AddHashBatch(part)
		}
		want := must(f.MarshalBinary())
		w := &testkit.CallingWriter{Before: func(written int) {
			for range rotations * kernel.OneIf(written == 0) {
				f.Rotate()
			}
		}}
		must(f.WriteTo(w))
		require.Equal(t, want, w.Bytes())
		require.Equal(t, 100*max(0, generations-rotations), testkit.CountHits(f, hashes))
	}
}

func TestGenerationStatsShowWhatTheSumsHide(t *testing.T) {
	f := must(bloom.NewRotating(10_000, 1e-6, 6, bloom.WithExactSize()))
	f.AddHashBatch(testkit.RandomHashes(179, 1000))
	f.Rotate()
	f.AddHashBatch(testkit.RandomHashes(180, 10_000))
	each := f.GenerationStats()
	require.Len(t, each, 6)
	require.Equal(t, []uint64{10_000, 1000, 0}, []uint64{each[0].Count, each[1].Count, each[2].Count})
	require.InEpsilon(t, each[0].MaxKeys, each[0].EstimatedCount, 0.02)
	require.Less(t, f.Stats().EstimatedCount, f.Stats().MaxKeys/5)
	require.Empty(t, new(bloom.RotatingFilter).GenerationStats())
}
