package bloom

import (
	"math"
	"os/exec"
	"runtime"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

func TestNoFalseNegatives(t *testing.T) {
	eachType(t, func(t *testing.T, ft filterType) {
		keys := randomKeys(10, 5000)
		for _, rate := range []float64{0.5, 0.01, 1e-4, 1e-6, 1e-12} {
			for _, n := range []uint64{0, 100, 5000} {
				f := must(ft.sized(n, rate, WithExactSize(), WithSeed(n)))
				f.AddBatch(keys.bytes)
				for form, ask := range testForms(f, keys) {
					require.Equal(t, 5000, ask(make([]bool, 5000)), "%s at rate %g", form, rate)
				}
			}
		}
	})
}

func TestNilIsTheEmptyKey(t *testing.T) {
	eachType(t, func(t *testing.T, ft filterType) {
		f := must(ft.sized(100, 0.01))
		require.False(t, f.Test(nil))
		f.Add(nil)
		require.True(t, f.Test([]byte{}) && f.TestString("") && f.TestHash(Hash(nil)))
		require.Equal(t, 2, f.TestBatch([][]byte{nil, {}}, make([]bool, 2)))
	})
}

func TestShapeIsReported(t *testing.T) {
	eachType(t, func(t *testing.T, ft filterType) {
		f := ft.make(Params{Blocks: 3, K: 5, Seed: 9, MaxKeys: 70})
		require.Equal(t, Params{Blocks: 3, K: 5, Lines: 1, Seed: 9, MaxKeys: 70}, f.Params())
		require.Equal(t, []uint64{1536, 3, 5}, []uint64{f.Cap(), f.NumBlocks(), uint64(f.K())})
	})
}

func TestZeroFilterSaysSo(t *testing.T) {
	eachType(t, func(t *testing.T, ft filterType) {
		f := ft.zero()
		requireKeyMethodsPanic(t, f)
		require.PanicsWithValue(t, zeroFilter, func() { f.Snapshot() })
		require.Zero(t, f.Count())
		require.ErrorIs(t, f.Merge(ft.zero()), ErrInvalidParams)
	})
	require.Empty(t, new(Filter).Words())
	require.Zero(t, new(ShardedAtomicFilter).NumShards())
}

func TestClearEmptiesTheFilter(t *testing.T) {
	eachType(t, func(t *testing.T, ft filterType) {
		f := ft.make(Params{Blocks: 1001, K: 8})
		f.AddHashBatch(randomHashes(12, 50_000))
		f.Clear()
		require.Equal(t, Stats{Bytes: 1001 * 64}, f.Stats())
	})
}

func TestSnapshotIsIndependent(t *testing.T) {
	eachType(t, func(t *testing.T, ft filterType) {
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
	f := must(New(1000, 0.01))
	for _, i := range f.Params().AppendPositions(nil, 42) {
		f.Words()[i/64] |= 1 << (i % 64)
	}
	require.True(t, f.TestHash(42))
	require.Zero(t, uintptr(unsafe.Pointer(&f.Words()[0]))%blockBytes)
}

// The calls are on concrete types: through an interface, every key would escape.
func TestKeyMethodsDoNotAllocate(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for _, p := range families {
			f, a, s := must(NewWithParams(p)), must(NewAtomicWithParams(p)), must(NewShardedAtomicWithParams(p, 0))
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
				for _, w := range [...]*writer{&f.writer, &a.writer, &s.writer} {
					found[0] = w.TestString(texts[0])
					w.AddBatch(keys)
					w.AddStringBatch(texts)
					w.AddHashBatch(hashes[:])
					w.TestBatch(keys, found[:])
					w.TestStringBatch(texts, found[:])
					w.TestHashBatch(hashes[:], found[:])
					w.TestAndAddBatch(keys, found[:])
					w.TestAndAddStringBatch(texts, found[:])
					w.TestAndAddHashBatch(hashes[:], found[:])
				}
			}), "%+v", p)
		}
	})
}

func TestHotMethodsInline(t *testing.T) {
	skipIfShort(t)
	if runtime.GOARCH != "amd64" || bestKernel == portable {
		t.Skip("only the amd64 kernels take a key in one call")
	}
	out, err := exec.CommandContext(t.Context(), "go", "build", "-gcflags=-m", ".").CombinedOutput()
	require.NoError(t, err, "%s", out)
	for _, name := range []string{
		"(*core).Test", "(*core).TestString", "(*core).TestHash",
		"(*Filter).Add", "(*Filter).AddString", "(*Filter).AddHash", "(*layout).blockOf",
		"(*AtomicFilter).Add", "(*AtomicFilter).TestAndAdd", "(*ShardedAtomicFilter).Add", "(*ShardedAtomicFilter).TestAndAdd",
		"(*stacked).Test",
	} {
		require.Contains(t, string(out), "can inline "+name+"\n")
	}
}

func TestMemoryIsTheBlocks(t *testing.T) {
	for _, blocks := range []uint64{1, 16, 512, 19_426, 1 << 17} {
		p := Params{Blocks: blocks, K: 6}
		used := allocated(func() { runtime.KeepAlive(must(NewWithParams(p))) })
		require.LessOrEqual(t, used, p.Bytes()+max(p.Bytes()/100, 300), "%d blocks", blocks)
	}
}

func TestFilterTheMachineCannotHoldIsAnError(t *testing.T) {
	skipIfHugeFits(t)
	eachType(t, func(t *testing.T, ft filterType) {
		_, err := ft.withParams(Params{Blocks: maxBlocks, K: 8})
		require.ErrorIs(t, err, ErrTooLarge)
		require.ErrorContains(t, err, "274877906944 bytes")
	})
}

func TestHugeFilterUsesAllItsBlocks(t *testing.T) {
	skipUnlessLong(t)
	hashes := randomHashes(13, 4_000_000)
	eachKernel(t, func(t *testing.T) {
		eachType(t, func(t *testing.T, ft filterType) {
			for _, blocks := range []uint64{1 << 24, 1<<26 + 12345} { // 2^33 bits, and over 2^32 bytes
				f := ft.make(Params{Blocks: blocks, K: 8})
				f.AddHashBatch(hashes[:len(hashes)/2])
				forEach(hashes[len(hashes)/2:], f.AddHash)()
				requireHolds(t, f, hashes)
				// Each 64th of the filter, and each residue of the block number, gets its share.
				var parts, residues [64]float64
				for i, b := range f.source().all() {
					if b != (block{}) {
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
	eachType(t, func(t *testing.T, ft filterType) {
		f := must(New(20_000, 1e-6))
		other := ft.make(f.Params())
		hashes := randomHashes(51, 10_000)
		f.AddHashBatch(hashes[:7000])
		other.AddHashBatch(hashes[4000:])
		require.NoError(t, f.Intersect(other))
		requireHolds(t, f, hashes[4000:7000])
		require.Zero(t, countHits(f, hashes[:4000])+countHits(f, hashes[7000:]))
		require.Equal(t, uint64(6000), f.Count())
	})
}

func TestShrinkKeepsEveryKeyAndTheRate(t *testing.T) {
	hashes := randomHashes(52, 10_000)
	for _, c := range []struct {
		p      Params
		rate   float64
		blocks uint64
	}{
		{Params{Blocks: 1 << 14, K: 6, Lines: 1}, 0.01, 256},
		{Params{Blocks: 1 << 14, K: 24, Lines: 3, Seed: 5}, 1e-9, 1024},
		{Params{Blocks: 4 * 1001, K: 6, Lines: 1}, 0.01, 1001}, // odd before it is full
		{Params{Blocks: 64, K: 6, Lines: 1}, 0.01, 64},         // overfull already
	} {
		f := must(NewWithParams(c.p))
		f.AddHashBatch(hashes)
		small := must(f.Shrink(c.rate))
		require.Equal(t, c.p.Blocks, f.NumBlocks())
		require.Equal(t, c.blocks, small.NumBlocks())

		p := small.Params()
		want := must(NewWithParams(p))
		want.AddHashBatch(hashes)
		require.Equal(t, want.Words(), small.Words())
		require.Equal(t, want.Stats(), small.Stats())
		require.LessOrEqual(t, p.FalsePositiveRate(p.MaxKeys), c.rate)
		require.Greater(t, p.FalsePositiveRate(p.MaxKeys+1), c.rate)

		small.Clear()
		requireHolds(t, f, hashes)
	}
}

func TestShrinkRefusesBadInput(t *testing.T) {
	for _, rate := range []float64{0, 1, math.NaN()} {
		_, err := must(New(10, 0.1)).Shrink(rate)
		require.ErrorIs(t, err, ErrInvalidParams)
	}
	_, err := new(Filter).Shrink(0.1)
	require.ErrorIs(t, err, ErrInvalidParams)
}

func TestOverlapIsEstimatedFromTheUnion(t *testing.T) {
	hashes := randomHashes(53, 2000)
	for _, common := range []int{0, 300} {
		a, b := must(New(1000, 0.01)), must(New(1000, 0.01))
		a.AddHashBatch(hashes[:1000])
		b.AddHashBatch(hashes[1000-common:][:1000])
		union := a.Snapshot()
		require.NoError(t, union.Merge(b))
		require.InDelta(t, common, float64(a.EstimatedCount()+b.EstimatedCount())-float64(union.EstimatedCount()), 50)
		require.NoError(t, a.Intersect(b))
		require.Greater(t, a.EstimatedCount(), uint64(common+100))
	}
}
