package bloom

import (
	"math"
	"os/exec"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestKeyFormsAgreeOnEveryType(t *testing.T) {
	keys := randomKeys(110, 700)
	added := keyForms{keys.bytes[:400], keys.strings[:400], keys.hashes[:400]}
	eachKernel(t, func(t *testing.T) {
		eachStoredType(t, func(t *testing.T, st storedType) {
			for _, rate := range []float64{0.2, 1e-7} {
				model, f := must(st.sized(400, rate)), must(st.sized(400, rate))
				forEach(added.hashes, model.AddHash)()
				for form, add := range addForms(f, added) {
					f.Clear()
					add()
					require.Equal(t, must(model.MarshalBinary()), must(f.MarshalBinary()), form)
					require.Equal(t, uint64(400), f.Count(), form)
				}
				want, hits := answersOf(keys.hashes, model.TestHash)
				require.NotContains(t, want[:400], false)
				for form, ask := range testForms(f, keys) {
					requireAnswers(t, want, hits, ask, form)
				}

				model.Clear()
				want, hits = answersOf(added.hashes, func(h uint64) bool {
					defer model.AddHash(h)
					return model.TestHash(h)
				})
				for form, ask := range testAndAddForms(f, added) {
					f.Clear()
					requireAnswers(t, want, hits, ask, form)
					requireHolds(t, f, added.hashes)
					require.Equal(t, uint64(400-hits*oneIf(st.name != "Counting")), f.Count(), form)
				}
				require.Panics(t, func() { f.TestHashBatch(keys.hashes, nil) })
				f.Clear()
				require.Panics(t, func() { f.TestAndAddHashBatch(keys.hashes, make([]bool, 699, 700)) })
				require.Zero(t, f.Stats().FillRatio)
			}
		})
	})
}

func TestFurtherKindsDoNotAllocate(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		s, r, c := must(NewScalable(1e4, 1e-6)), must(NewRotating(1e4, 1e-6, 3)), must(NewCounting(1e4, 1e-6))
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
			_, err := st.sized(100, rate)
			require.ErrorIs(t, err, ErrInvalidParams)
		}
		for n, rate := range map[uint64]float64{1e18: 0.5, 100: 5e-324} {
			_, err := st.sized(n, rate)
			require.ErrorIs(t, err, ErrTooLarge)
		}
	})
	for _, generations := range []int{-1, 0, 1, maxGenerations + 1} {
		_, err := NewRotating(100, 0.01, generations)
		require.ErrorIs(t, err, ErrInvalidParams)
	}
}

func TestEveryTypeRefusesWhatTheMachineCannotHold(t *testing.T) {
	skipIfHugeFits(t)
	_, scalable := NewScalable(1e11, 0.01)
	_, rotating := NewRotating(1e8, 0.01, 1000)
	_, counting := NewCounting(1e11, 0.01)
	for _, err := range []error{scalable, rotating, counting} {
		require.ErrorIs(t, err, ErrTooLarge)
	}
	require.Nil(t, nextStage(stack{{params: Params{Blocks: maxBlocks / 2, MaxKeys: 1}}}, 0.01))

	// These never touch the blocks that they claim.
	huge := coreAt(must(New(1, 0.1)).base, Params{Blocks: maxBlocks, K: 8, Lines: 1})
	f := &Filter{writer{huge}}
	_, marshalled := f.MarshalBinary()
	_, shrunk := f.Shrink(0.1)
	_, locks := countingOn(huge.base, huge.params)
	for _, err := range []error{marshalled, shrunk, locks, (&ShardedAtomicFilter{asked: 1 << 30}).adopt(huge)} {
		require.ErrorIs(t, err, ErrTooLarge)
	}
	require.Panics(t, func() { f.Snapshot() })
}

// The files that end in _hooks_test.go need a build of their own.
func TestWithHooks(t *testing.T) {
	skipIfShort(t)
	out, err := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-tags=hooks", "-v", "-run=^TestHooked", ".").CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.Contains(t, string(out), "--- PASS: TestHooked")
}

func TestSmallFiltersStaySmallOnLargeMachines(t *testing.T) {
	skipIfShort(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(64))
	eachStoredType(t, func(t *testing.T, st storedType) {
		for n := uint64(1); n < 300_000; n += n/8 + 1 {
			var f storedSet
			used := allocated(func() { f = must(st.sized(n, 0.01, WithExactSize())) })
			parts := map[string]uint64{"Rotating": 3}[st.name]
			require.LessOrEqual(t, used, f.Stats().Bytes*5/4+768*max(parts, 1), "%d keys", n)
		}
	})
	grown, before := make([]*ScalableFilter, 200), liveHeap()
	for i := range grown {
		grown[i] = must(NewScalable(1, 0.01))
		grown[i].AddHashBatch(randomHashes(111, 2000))
	}
	each := (liveHeap() - before) / int64(len(grown))
	require.LessOrEqual(t, each, int64(grown[0].Stats().Bytes)*5/4+768*int64(len(grown[0].parts())))
	runtime.KeepAlive(grown)
}
