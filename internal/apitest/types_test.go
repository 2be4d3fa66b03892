package apitest

import (
	"math"
	"os/exec"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

func TestKeyFormsAgreeOnEveryType(t *testing.T) {
	keys := testkit.RandomKeys(110, 700)
	added := testkit.KeyForms{Bytes: keys.Bytes[:400], Strings: keys.Strings[:400], Hashes: keys.Hashes[:400]}
	testkit.EachKernel(t, func(t *testing.T) {
		eachStoredType(t, func(t *testing.T, st storedType) {
			for _, rate := range []float64{0.2, 1e-7} {
				model, f := must(st.Sized(400, rate)), must(st.Sized(400, rate))
				testkit.ForEach(added.Hashes, model.AddHash)()
				for form, add := range testkit.AddForms(f, added) {
					f.Clear()
					add()
					require.Equal(t, must(model.MarshalBinary()), must(f.MarshalBinary()), form)
					require.Equal(t, uint64(400), f.Count(), form)
				}
				want, hits := testkit.AnswersOf(keys.Hashes, model.TestHash)
				require.NotContains(t, want[:400], false)
				for form, ask := range testkit.TestForms(f, keys) {
					testkit.RequireAnswers(t, want, hits, ask, form)
				}

				model.Clear()
				want, hits = testkit.AnswersOf(added.Hashes, func(h uint64) bool {
					defer model.AddHash(h)
					return model.TestHash(h)
				})
				for form, ask := range testkit.TestAndAddForms(f, added) {
					f.Clear()
					testkit.RequireAnswers(t, want, hits, ask, form)
					testkit.RequireHolds(t, f, added.Hashes)
					require.Equal(t, uint64(400-hits*kernel.OneIf(st.Name != "Counting")), f.Count(), form)
				}
				require.Panics(t, func() { f.TestHashBatch(keys.Hashes, nil) })
				f.Clear()
				require.Panics(t, func() { f.TestAndAddHashBatch(keys.Hashes, make([]bool, 699, 700)) })
				require.Zero(t, f.Stats().FillRatio)
			}
		})
	})
}

func TestFurtherKindsDoNotAllocate(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		s, r, c := must(bloom.NewScalable(1e4, 1e-6)), must(bloom.NewRotating(1e4, 1e-6, 3)), must(bloom.NewCounting(1e4, 1e-6))
		next := uint64(0)
		require.Zero(t, testing.AllocsPerRun(5, func() {
			var key [4][8]byte
			var found [2]bool
			for i := range key {
				next++
				le.PutUint64(key[i][:], next)
			}
			batch := [][]byte{key[0][:], key[1][:]}
			s.AddBatch(batch)
			r.AddBatch(batch)
			c.AddBatch(batch)
			s.Add(key[2][:])
			r.Add(key[2][:])
			c.Add(key[2][:])
			found[0] = s.TestAndAdd(key[3][:]) != r.TestAndAdd(key[3][:]) != c.TestAndAdd(key[3][:])
			found[0] = s.Test(key[3][:]) && r.Test(key[3][:]) && c.Test(key[3][:]) && c.Remove(key[3][:])
			s.TestAndAddBatch(batch, found[:])
			r.TestAndAddBatch(batch, found[:])
			c.TestAndAddBatch(batch, found[:])
			r.Advance(time.Unix(int64(next), 0), time.Hour)
			s.TestBatch(batch, found[:])
			r.TestBatch(batch, found[:])
			c.TestBatch(batch, found[:])
		}))
	})
}

func TestEveryTypeRefusesBadSizes(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		for _, rate := range []float64{0, 1, 1.5, math.NaN()} {
			_, err := st.Sized(100, rate)
			require.ErrorIs(t, err, bloom.ErrInvalidParams)
		}
		for n, rate := range map[uint64]float64{1e18: 0.5, 100: 5e-324} {
			_, err := st.Sized(n, rate)
			require.ErrorIs(t, err, bloom.ErrTooLarge)
		}
	})
	for _, generations := range []int{-1, 0, 1, 4097} {
		_, err := bloom.NewRotating(100, 0.01, generations)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
	}
}

// The tests in hooks_test.go need a build of their own.
func TestWithHooks(t *testing.T) {
	testkit.SkipIfShort(t)
	out, err := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-tags=hooks", "-v", "-run=^TestHooked", ".").CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.Contains(t, string(out), "--- PASS: TestHooked")
}

func TestSmallFiltersStaySmallOnLargeMachines(t *testing.T) {
	testkit.SkipIfShort(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(64))
	eachStoredType(t, func(t *testing.T, st storedType) {
		for n := uint64(1); n < 300_000; n += n/8 + 1 {
			var f storedSet
			used := testkit.Allocated(func() { f = must(st.Sized(n, 0.01, bloom.WithExactSize())) })
			parts := map[string]uint64{"Rotating": 3}[st.Name]
			require.LessOrEqual(t, used, f.Stats().Bytes*5/4+768*max(parts, 1), "%d keys", n)
		}
	})
	grown, before := make([]*bloom.ScalableFilter, 200), testkit.LiveHeap()
	for i := range grown {
		grown[i] = must(bloom.NewScalable(1, 0.01))
		grown[i].AddHashBatch(testkit.RandomHashes(111, 2000))
	}
	each := (testkit.LiveHeap() - before) / int64(len(grown))
	stages := must(stored.ParseHeader(must(grown[0].MarshalBinary()), stored.KindScalable)).Parts
	require.LessOrEqual(t, each, int64(grown[0].Stats().Bytes)*5/4+768*int64(stages))
	runtime.KeepAlive(grown)
}
