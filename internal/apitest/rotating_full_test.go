package apitest

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

var renewalModes = map[string]bloom.Option{"renewing": {}, "without renewal": bloom.WithoutRenewal()}

func rotatingWhenFull(n uint64, rate float64, generations int, mode bloom.Option) *bloom.RotatingFilter {
	return must(bloom.NewRotating(n, rate, generations, bloom.WithRotationWhenFull(), bloom.WithExactSize(), mode))
}

func requireNoGenerationOverfull(t *testing.T, f *bloom.RotatingFilter) {
	t.Helper()
	for i, s := range f.GenerationStats() {
		require.LessOrEqual(t, s.Count, s.MaxKeys, "generation %d", i)
	}
}

func TestRotationWhenFullKeepsTheLastKeys(t *testing.T) {
	const n, generations = 700, 3
	hashes := testkit.RandomHashes(170, 6*n)
	testkit.EachKernel(t, func(t *testing.T) {
		for name, mode := range renewalModes {
			for _, step := range []int{1, 97, len(hashes)} {
				f, loop := rotatingWhenFull(n, 1e-9, generations, mode), rotatingWhenFull(n, 1e-9, generations, mode)
				for from := 0; from < len(hashes); from += step {
					end := min(from+step, len(hashes))
					if from/step%2 == 0 {
						f.AddHashBatch(hashes[from:end])
					} else {
						require.Zero(t, f.TestAndAddHashBatch(hashes[from:end], make([]bool, step)))
					}
					require.True(t, f.TestHash(hashes[max(0, end-(generations-1)*n)]), "%s, after %d", name, end)
					if step > 1 {
						require.NoError(t, f.UnmarshalBinary(must(f.MarshalBinary())))
					}
				}
				testkit.ForEach(hashes, loop.AddHash)()
				require.Equal(t, must(loop.MarshalBinary()), must(f.MarshalBinary()), "batches and reading change nothing")
				testkit.RequireHolds(t, f, hashes[len(hashes)-(generations-1)*n:])
				require.Zero(t, testkit.CountHits(f, hashes[:len(hashes)-generations*int(f.Params().MaxKeys)]))
				requireNoGenerationOverfull(t, f)
			}
		}
	})
}

// At a rate of one line, batches share their locks, and must still rotate where a loop does.
func TestBatchesRotateWhereALoopDoes(t *testing.T) {
	r, hashes := testkit.Seeded(171), make([]uint64, 30_000)
	for i := range hashes {
		hashes[i] = uint64(i/2) + r.Uint64N(6000) // so that keys come again, in this generation and in later ones
	}
	testkit.EachKernel(t, func(t *testing.T) {
		for name, mode := range renewalModes {
			for _, rate := range []float64{0.3, 1e-3} {
				f, loop := rotatingWhenFull(3000, rate, 3, mode), rotatingWhenFull(3000, rate, 3, mode)
				want, hits := testkit.AnswersOf(hashes, loop.TestAndAddHash)
				testkit.RequireAnswers(t, want, hits, func(found []bool) int { return f.TestAndAddHashBatch(hashes, found) }, name)
				f.AddHashBatch(hashes)
				testkit.ForEach(hashes, loop.AddHash)()
				require.Equal(t, must(loop.MarshalBinary()), must(f.MarshalBinary()), name)
			}
		}
	})
}

func TestRotationWhenFullHoldsTheRateAtItsFullest(t *testing.T) {
	testkit.SkipIfShort(t)
	const n, trials = 100_000, 1_000_000
	for _, rate := range []float64{0.5, 0.1, 0.01} {
		f, worst := rotatingWhenFull(n, rate, 2, bloom.Option{}), 0.0
		for part := range slices.Chunk(testkit.RandomHashes(172, 4*n), n/100) {
			f.AddHashBatch(part)
			if s := f.Stats(); s.FalsePositiveRate > worst {
				worst = s.FalsePositiveRate
			}
		}
		require.InDelta(t, 0.9*rate, worst, 0.1*rate+rate*keySetError(f.Params()))
		require.Less(t, testkit.MeasuredRate(f, trials), worst+testkit.SamplingError(rate, trials))
	}
}

func TestRotationWhenFullUnderManyGoroutines(t *testing.T) {
	const n, keys = 500, 4000
	testkit.EachKernel(t, func(t *testing.T) {
		for _, mode := range renewalModes {
			// Renewals fill generations too, so there are enough for no key to go.
			requireOneWinner(t, rotatingWhenFull(n, 1e-9, (testkit.Workers+1)*keys/n, mode), testkit.RandomHashes(173, keys), func(int) {})
			for _, rate := range []float64{1e-3, 1e-9} {
				f := rotatingWhenFull(n, rate, keys/n+1, mode)
				hashes := testkit.RandomHashes(174, keys)
				testkit.InParallel(testkit.Workers, func(worker int) {
					for part := range slices.Chunk(hashes[worker*keys/testkit.Workers:][:keys/testkit.Workers], 50) {
						f.AddHashBatch(part[:30])
						testkit.ForEach(part[30:], f.AddHash)()
					}
				})
				testkit.RequireHolds(t, f, hashes)
				for _, s := range f.GenerationStats()[1 : keys/int(f.Params().MaxKeys)] {
					require.GreaterOrEqual(t, s.Count, s.MaxKeys, "a generation is full before the next begins")
					require.LessOrEqual(t, s.Count, s.MaxKeys+2, "only a false positive is counted and takes no room")
				}
			}
		}
	})
}

func TestRotateAndClearGiveAFullFilterNewRoom(t *testing.T) {
	f := rotatingWhenFull(100, 1e-9, 2, bloom.Option{})
	room := int(f.Params().MaxKeys)
	for i, restart := range []func(){f.Rotate, f.Clear} {
		f.AddHashBatch(testkit.RandomHashes(175, room/2))
		restart()
		f.AddHashBatch(testkit.RandomHashes(uint64(176+i), room))
		require.Equal(t, uint64(room), f.GenerationStats()[0].Count)
		f.AddHash(1)
		require.Equal(t, uint64(1), f.GenerationStats()[0].Count)
	}
}

func TestRotationWhenFullIsStored(t *testing.T) {
	read := new(bloom.RotatingFilter)
	requireGolden(t, "rotating-full", goldenKinds["rotating-full"](), read)
	require.Contains(t, read.String(), "rotating when full")
	read.AddHashBatch(testkit.RandomHashes(178, 1000))
	require.False(t, read.Stats().Overfull)
}

// At such a rate, a full generation has had over a tenth more keys than it counted.
func TestFilterThatRotatesWhenFullIsNeverOverfull(t *testing.T) {
	f := rotatingWhenFull(20_000, 0.7, 2, bloom.Option{})
	f.AddHashBatch(testkit.RandomHashes(188, 60_000))
	full := f.GenerationStats()[1]
	require.Greater(t, full.EstimatedCount, full.MaxKeys*11/10)
	require.False(t, full.Overfull || f.Stats().Overfull)
}

func TestEveryFormOfAddRotatesWhenFull(t *testing.T) {
	keys := testkit.RandomKeys(189, 1000)
	testkit.EachKernel(t, func(t *testing.T) {
		for _, rate := range []float64{0.01, 1e-9} {
			f, want := rotatingWhenFull(100, rate, 3, bloom.Option{}), rotatingWhenFull(100, rate, 3, bloom.Option{})
			testkit.ForEach(keys.Hashes, want.AddHash)()
			for form, add := range testkit.AddForms(f, keys) {
				f.Clear()
				add()
				require.Equal(t, must(want.MarshalBinary()), must(f.MarshalBinary()), form)
			}
		}
	})
}
