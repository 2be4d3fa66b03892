package kernel_test

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/apitest"
	"github.com/bloom/bloom/internal/testkit"
)

func TestKernelIsTheExpectedOne(t *testing.T) {
	require.Contains(t, []string{"avx512", "avx2", "neon", "portable"}, bloom.Kernel())
	if want := os.Getenv("BLOOM_KERNEL"); want != "" {
		require.Equal(t, want, bloom.Kernel())
	}
}

func TestKernelsSetTheBitsOfAppendPositions(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		apitest.EachType(t, func(t *testing.T, ft apitest.FilterType) {
			for p := range apitest.EachPattern(1) {
				checkAgainstModel(t, ft, p, testkit.RandomKeys(p.Seed, 60))
			}
		})
	})
}

func TestKernelsAtChunkBoundaries(t *testing.T) {
	lengths := []int{0, 1, 2, 7, 8, 9, 31, 32, 33, 95, 96, 97, 127, 128, 129, 159, 160, 161, 255, 256, 257, 513, 2047, 2048, 2049, 4200}
	if testing.Short() {
		lengths = []int{0, 1, 7, 8, 9, 33, 97, 161, 256, 257, 2049}
	}
	testkit.EachKernel(t, func(t *testing.T) {
		apitest.EachType(t, func(t *testing.T, ft apitest.FilterType) {
			for _, n := range lengths {
				// A long key ends a call of the kernel early, so both kinds of batch are needed.
				long, short := testkit.RandomKeys(uint64(n), n), testkit.RandomKeysUpTo(uint64(n), n, 40)
				for _, p := range apitest.Families {
					uneven := p.Blocks&(p.Blocks-1) != 0
					p.Blocks = uint64(n*p.K/1500 + 1) // crowded, so that the order of adds shows
					checkAgainstModel(t, ft, p, short)
					if uneven {
						checkAgainstModel(t, ft, p, long)
					}
				}
			}
		})
	})
}

// checkAgainstModel runs every key method, and compares the bits, answers and counts.
func checkAgainstModel(t *testing.T, ft apitest.FilterType, p bloom.Params, keys testkit.KeyForms) {
	t.Helper()
	n := len(keys.Hashes)
	model := apitest.NewBitModel(p)
	want, wantHits := testkit.AnswersOf(keys.Hashes, model.TestAndAdd)
	about := fmt.Sprintf("%+v, %d keys", p, n)
	f := ft.Make(p)

	for form, add := range testkit.AddForms(f, keys) {
		f.Clear()
		add()
		require.True(t, slices.Equal(model.Words, f.Snapshot().Words()), "%s: %s", form, about)
		require.Equal(t, uint64(n), f.Count(), "%s: %s", form, about)
	}

	for form, ask := range testkit.TestAndAddForms(f, keys) {
		f.Clear()
		testkit.RequireAnswers(t, want, wantHits, ask, form+": "+about)
		require.True(t, slices.Equal(model.Words, f.Snapshot().Words()), "%s: %s", form, about)
		require.Equal(t, uint64(n-wantHits), f.Count(), "%s: %s", form, about)
	}

	f.Clear()
	model = apitest.NewBitModel(p)
	for i := 0; i < n; i += 2 {
		f.AddHash(keys.Hashes[i])
		model.TestAndAdd(keys.Hashes[i])
	}
	want, wantHits = testkit.AnswersOf(keys.Hashes, model.Test)
	for form, ask := range testkit.TestForms(f, keys) {
		testkit.RequireAnswers(t, want, wantHits, ask, form+": "+about)
	}
}

func TestKernelsHashEveryLength(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		r := testkit.Seeded(2)
		var keys [][]byte
		for length := range 520 {
			for range 4 {
				keys = append(keys, testkit.RandomBytes(r, length))
			}
		}
		f := must(bloom.NewWithParams(bloom.Params{Blocks: 64, K: 16}))
		for _, key := range keys {
			f.Clear()
			f.AddHash(bloom.Hash(key))
			require.True(t, f.Test(key) && f.TestAndAdd(key), "length %d", len(key))
			require.Equal(t, 1, f.TestBatch([][]byte{key}, make([]bool, 1)), "length %d", len(key))
		}
	})
}

func must[T any](v T, err error) T { return testkit.Must(v, err) }

// The low half of a hash moves its block for about one key in 2^33/blocks, so this
// takes many keys, and sizes on both sides of the one at which AVX2 changes its loop.
func TestHashBatchesCarryIntoTheBlock(t *testing.T) {
	testkit.SkipIfShort(t)
	hashes := testkit.RandomHashes(191, 1<<20)
	for _, blocks := range []uint64{1<<16 - 1, 1 << 16, 1<<16 + 1} {
		p := bloom.Params{Blocks: blocks, K: 6}
		batched, looped := must(bloom.NewWithParams(p)), must(bloom.NewWithParams(p))
		batched.AddHashBatch(hashes)
		testkit.ForEach(hashes, looped.AddHash)()
		require.True(t, slices.Equal(looped.Words(), batched.Words()), "%d blocks", blocks)
		testkit.RequireHolds(t, looped, hashes)
	}
}
