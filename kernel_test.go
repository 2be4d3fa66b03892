package bloom

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestKernelIsTheExpectedOne(t *testing.T) {
	require.Contains(t, []string{"avx512", "avx2", "neon", "portable"}, Kernel())
	if want := os.Getenv("BLOOM_KERNEL"); want != "" {
		require.Equal(t, want, Kernel())
	}
}

func TestKernelsSetTheBitsOfAppendPositions(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		eachType(t, func(t *testing.T, ft filterType) {
			for p := range eachPattern(1) {
				checkAgainstModel(t, ft, p, randomKeys(p.Seed, 60))
			}
		})
	})
}

func TestKernelsAtChunkBoundaries(t *testing.T) {
	lengths := []int{0, 1, 2, 7, 8, 9, 31, 32, 33, 95, 96, 97, 127, 128, 129, 159, 160, 161, 255, 256, 257, 513, 2047, 2048, 2049, 4200}
	if testing.Short() {
		lengths = []int{0, 1, 7, 8, 9, 33, 97, 161, 256, 257, 2049}
	}
	eachKernel(t, func(t *testing.T) {
		eachType(t, func(t *testing.T, ft filterType) {
			for _, n := range lengths {
				// A long key ends a call of the kernel early, so both kinds of batch are needed.
				long, short := randomKeys(uint64(n), n), randomKeysUpTo(uint64(n), n, 40)
				for _, p := range families {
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
func checkAgainstModel(t *testing.T, ft filterType, p Params, keys keyForms) {
	t.Helper()
	n := len(keys.hashes)
	model := newBitModel(p)
	want, wantHits := answersOf(keys.hashes, model.testAndAdd)
	about := fmt.Sprintf("%+v, %d keys", p, n)
	f := ft.make(p)

	for form, add := range addForms(f, keys) {
		f.Clear()
		add()
		require.True(t, slices.Equal(model.words, f.Snapshot().Words()), "%s: %s", form, about)
		require.Equal(t, uint64(n), f.Count(), "%s: %s", form, about)
	}

	for form, ask := range testAndAddForms(f, keys) {
		f.Clear()
		requireAnswers(t, want, wantHits, ask, form+": "+about)
		require.True(t, slices.Equal(model.words, f.Snapshot().Words()), "%s: %s", form, about)
		require.Equal(t, uint64(n-wantHits), f.Count(), "%s: %s", form, about)
	}

	f.Clear()
	model = newBitModel(p)
	for i := 0; i < n; i += 2 {
		f.AddHash(keys.hashes[i])
		model.testAndAdd(keys.hashes[i])
	}
	want, wantHits = answersOf(keys.hashes, model.test)
	for form, ask := range testForms(f, keys) {
		requireAnswers(t, want, wantHits, ask, form+": "+about)
	}
}

func TestKernelsHashEveryLength(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		r := seeded(2)
		var keys [][]byte
		for length := range 520 {
			for range 4 {
				keys = append(keys, randomBytes(r, length))
			}
		}
		f := must(NewWithParams(Params{Blocks: 64, K: 16}))
		for _, key := range keys {
			f.Clear()
			f.AddHash(Hash(key))
			require.True(t, f.Test(key) && f.TestAndAdd(key), "length %d", len(key))
			require.Equal(t, 1, f.TestBatch([][]byte{key}, make([]bool, 1)), "length %d", len(key))
		}
	})
}
