package apitest

import (
	"math"
	"runtime"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func TestNoFalseNegatives(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		keys := testkit.RandomKeys(10, 5000)
		for _, rate := range []float64{0.5, 0.01, 1e-4, 1e-6, 1e-12} {
			for _, n := range []uint64{0, 100, 5000} {
				f := must(ft.sized(n, rate, bloom.WithExactSize(), bloom.WithSeed(n)))
				f.AddBatch(keys.Bytes)
				for form, ask := range testkit.TestForms(f, keys) {
					require.Equal(t, 5000, ask(make([]bool, 5000)), "%s at rate %g", form, rate)
				}
			}
		}
	})
}

func TestNilIsTheEmptyKey(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		f := must(ft.sized(100, 0.01))
		require.False(t, f.Test(nil))
		f.Add(nil)
		require.True(t, f.Test([]byte{}) && f.TestString("") && f.TestHash(bloom.Hash(nil)))
		require.Equal(t, 2, f.TestBatch([][]byte{nil, {}}, make([]bool, 2)))
	})
}

func TestShapeIsReported(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		f := ft.Make(bloom.Params{Blocks: 3, K: 5, Seed: 9, MaxKeys: 70})
		require.Equal(t, bloom.Params{Blocks: 3, K: 5, Lines: 1, Seed: 9, MaxKeys: 70}, f.Params())
		require.Equal(t, []uint64{1536, 3, 5}, []uint64{f.Cap(), f.NumBlocks(), uint64(f.K())})
	})
}

func TestZeroFilterSaysSo(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		f := ft.zero()
		requireKeyMethodsPanic(t, f)
		require.PanicsWithValue(t, kernel.ZeroFilter, func() { f.Snapshot() })
		require.Zero(t, f.Count())
		require.ErrorIs(t, f.Merge(ft.zero()), bloom.ErrInvalidParams)
	})
	require.Empty(t, new(bloom.Filter).Words())
	require.Zero(t, new(bloom.ShardedAtomicFilter).NumShards())
}

func TestClearEmptiesTheFilter(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		f := ft.Make(bloom.Params{Blocks: 1001, K: 8})
		f.AddHashBatch(testkit.RandomHashes(12, 50_000))
		f.Clear()
		require.Equal(t, bloom.Stats{Bytes: 1001 * 64}, f.Stats())
	})
}

func TestSnapshotIsIndependent(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		f := must(ft.sized(1000, 1e-6))
		f.AddString("before")
		copied := f.Snapshot()
		f.AddString("original")
		copied.AddString("copy")
		require.True(t, copied.TestString("before"))
		require.False(t, copied.TestString("original") || f.TestString("copy"))
		require.Equal(t, f.Params(), copied.Params())
		require.Equal(t, uint64(2), copied.Count())
	})
}

func TestWordsAreTheBitsThemselves(t *testing.T) {
	f := must(bloom.New(1000, 0.01))
	for _, i := range f.Params().AppendPositions(nil, 42) {
		f.Words()[i/64] |= 1 << (i % 64)
	}
	require.True(t, f.TestHash(42))
	require.Zero(t, uintptr(unsafe.Pointer(&f.Words()[0]))%kernel.BlockBytes)
}

// The calls are on concrete types: through an interface, every key would escape.
func TestKeyMethodsDoNotAllocate(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		for _, p := range Families {
			f, a, s := must(bloom.NewWithParams(p)), must(bloom.NewAtomicWithParams(p)), must(bloom.NewShardedAtomicWithParams(p, 0))
			hits := 0
			require.Zero(t, testing.AllocsPerRun(5, func() {
				var (
					short  [16]byte
					long   [300]byte
					hashes [300]uint64
					found  [300]bool
				)
				keys, texts := [][]byte{short[:], long[:]}, []string{string(short[:])}
				for _, key := range keys {
					f.Add(key)
					a.Add(key)
					s.Add(key)
					found[0], found[1], found[2] = f.Test(key), a.Test(key), s.Test(key)
					found[0], found[1], found[2] = f.TestAndAdd(key), a.TestAndAdd(key), s.TestAndAdd(key)
				}
				f.AddString(texts[0])
				a.AddString(texts[0])
				s.AddString(texts[0])
				found[0], found[1], found[2] = f.TestAndAddString(texts[0]), a.TestAndAddString(texts[0]), s.TestAndAddString(texts[0])
				found[0], found[1], found[2] = f.TestString(texts[0]), a.TestString(texts[0]), s.TestString(texts[0])
				f.AddBatch(keys)
				f.AddStringBatch(texts)
				f.AddHashBatch(hashes[:])
				hits += f.TestBatch(keys, found[:]) + f.TestStringBatch(texts, found[:]) + f.TestHashBatch(hashes[:], found[:])
				hits += f.TestAndAddBatch(keys, found[:]) + f.TestAndAddStringBatch(texts, found[:]) + f.TestAndAddHashBatch(hashes[:], found[:])
				a.AddBatch(keys)
				a.AddStringBatch(texts)
				a.AddHashBatch(hashes[:])
				hits += a.TestBatch(keys, found[:]) + a.TestStringBatch(texts, found[:]) + a.TestHashBatch(hashes[:], found[:])
				hits += a.TestAndAddBatch(keys, found[:]) + a.TestAndAddStringBatch(texts, found[:]) + a.TestAndAddHashBatch(hashes[:], found[:])
				s.AddBatch(keys)
				s.AddStringBatch(texts)
				s.AddHashBatch(hashes[:])
				hits += s.TestBatch(keys, found[:]) + s.TestStringBatch(texts, found[:]) + s.TestHashBatch(hashes[:], found[:])
				hits += s.TestAndAddBatch(keys, found[:]) + s.TestAndAddStringBatch(texts, found[:]) + s.TestAndAddHashBatch(hashes[:], found[:])
			}), "%+v", p)
			require.Positive(t, hits)
		}
	})
}

func TestMemoryIsTheBlocks(t *testing.T) {
	for _, blocks := range []uint64{1, 16, 512, 19_426, 1 << 17} {
		p := bloom.Params{Blocks: blocks, K: 6}
		used := testkit.Allocated(func() { runtime.KeepAlive(must(bloom.NewWithParams(p))) })
		require.LessOrEqual(t, used, p.Bytes()+max(p.Bytes()/100, 300), "%d blocks", blocks)
	}
}

func TestFilterTheMachineCannotHoldIsAnError(t *testing.T) {
	testkit.SkipIfHugeFits(t)
	EachType(t, func(t *testing.T, ft FilterType) {
		_, err := ft.withParams(bloom.Params{Blocks: kernel.MaxBlocks, K: 8})
		require.ErrorIs(t, err, bloom.ErrTooLarge)
		require.ErrorContains(t, err, "274877906944 bytes")
	})
}

func TestHugeFilterUsesAllItsBlocks(t *testing.T) {
	testkit.SkipUnlessLong(t)
	hashes := testkit.RandomHashes(13, 4_000_000)
	testkit.EachKernel(t, func(t *testing.T) {
		EachType(t, func(t *testing.T, ft FilterType) {
			for _, blocks := range []uint64{1 << 24, 1<<26 + 12345} { // 2^33 bits, and over 2^32 bytes
				f := ft.Make(bloom.Params{Blocks: blocks, K: 8})
				f.AddHashBatch(hashes[:len(hashes)/2])
				testkit.ForEach(hashes[len(hashes)/2:], f.AddHash)()
				testkit.RequireHolds(t, f, hashes)
				// Each 64th of the filter, and each residue of the block number, gets its share.
				var parts, residues [64]float64
				for words, i := f.Snapshot().Words(), 0; i < int(blocks); i++ {
					if kernel.Block(words[i*kernel.BlockWords:]) != (kernel.Block{}) {
						parts[uint64(i)*64/blocks]++
						residues[i%64]++
					}
				}
				for i := range parts {
					require.InEpsilon(t, parts[0], parts[i], 0.03)
					require.InEpsilon(t, parts[0], residues[i], 0.03)
				}
				require.InEpsilon(t, len(hashes), f.EstimatedCount(), 0.001)
				runtime.GC()
			}
		})
	})
}

func TestIntersectKeepsTheCommonKeys(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		f := must(bloom.New(20_000, 1e-6))
		other := ft.Make(f.Params())
		hashes := testkit.RandomHashes(51, 10_000)
		f.AddHashBatch(hashes[:7000])
		other.AddHashBatch(hashes[4000:])
		require.NoError(t, f.Intersect(other))
		testkit.RequireHolds(t, f, hashes[4000:7000])
		require.Zero(t, testkit.CountHits(f, hashes[:4000])+testkit.CountHits(f, hashes[7000:]))
		require.Equal(t, uint64(6000), f.Count())
	})
}

func TestShrinkKeepsEveryKeyAndTheRate(t *testing.T) {
	hashes := testkit.RandomHashes(52, 10_000)
	for _, c := range []struct {
		p      bloom.Params
		rate   float64
		blocks uint64
	}{
		{bloom.Params{Blocks: 1 << 14, K: 6, Lines: 1}, 0.01, 256},
		{bloom.Params{Blocks: 1 << 14, K: 24, Lines: 3, Seed: 5}, 1e-9, 1024},
		{bloom.Params{Blocks: 4 * 1001, K: 6, Lines: 1}, 0.01, 1001}, // odd before it is full
		{bloom.Params{Blocks: 64, K: 6, Lines: 1}, 0.01, 64},         // overfull already
	} {
		f := must(bloom.NewWithParams(c.p))
		f.AddHashBatch(hashes)
		small := must(f.Shrink(c.rate))
		require.Equal(t, c.p.Blocks, f.NumBlocks())
		require.Equal(t, c.blocks, small.NumBlocks())

		p := small.Params()
		want := must(bloom.NewWithParams(p))
		want.AddHashBatch(hashes)
		require.Equal(t, want.Words(), small.Words())
		require.Equal(t, want.Stats(), small.Stats())
		require.LessOrEqual(t, p.FalsePositiveRate(p.MaxKeys), c.rate)
		require.Greater(t, p.FalsePositiveRate(p.MaxKeys+1), c.rate)

		small.Clear()
		testkit.RequireHolds(t, f, hashes)
	}
}

func TestShrinkRefusesBadInput(t *testing.T) {
	for _, rate := range []float64{0, 1, math.NaN()} {
		_, err := must(bloom.New(10, 0.1)).Shrink(rate)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
	}
	_, err := new(bloom.Filter).Shrink(0.1)
	require.ErrorIs(t, err, bloom.ErrInvalidParams)
}

func TestOverlapIsEstimatedFromTheUnion(t *testing.T) {
	hashes := testkit.RandomHashes(53, 2000)
	for _, common := range []int{0, 300} {
		a, b := must(bloom.New(1000, 0.01)), must(bloom.New(1000, 0.01))
		a.AddHashBatch(hashes[:1000])
		b.AddHashBatch(hashes[1000-common:][:1000])
		union := a.Snapshot()
		require.NoError(t, union.Merge(b))
		require.InDelta(t, common, float64(a.EstimatedCount()+b.EstimatedCount())-float64(union.EstimatedCount()), 50)
		require.NoError(t, a.Intersect(b))
		require.Greater(t, a.EstimatedCount(), uint64(common+100))
	}
}
