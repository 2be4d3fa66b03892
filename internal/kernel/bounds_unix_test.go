//go:build unix

package kernel_test

import (
	"math"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/apitest"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

func TestKernelsStayInsideTheirInput(t *testing.T) {
	text, hashMemory, keyMemory, foundMemory := testkit.Guarded(t, 16<<10), testkit.Guarded(t, 16<<10), testkit.Guarded(t, 16<<10), testkit.Guarded(t, 16<<10)
	copy(text, testkit.RandomBytes(testkit.Seeded(5), len(text)))
	testkit.EachKernel(t, func(t *testing.T) {
		apitest.EachType(t, func(t *testing.T, ft apitest.FilterType) {
			for _, p := range apitest.Families {
				f := ft.Make(p)
				for n := 1; n <= 300; n++ {
					for _, key := range [][]byte{text[:n-1], text[len(text)-n:]} {
						f.Add(key)
						f.AddBatch([][]byte{key})
						require.True(t, f.Test(key) && f.TestAndAdd(key))
					}
				}
				for _, n := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 33, 159, 160, 161, 192, 255, 256, 257} {
					hashes, keys, found := testkit.AtEnd[uint64](hashMemory, n), testkit.AtEnd[[]byte](keyMemory, n), testkit.AtEnd[bool](foundMemory, n)
					for i := range n {
						keys[i] = text[len(text)-1-i%200:]
						hashes[i] = bloom.Hash(keys[i])
					}
					f.AddHashBatch(hashes)
					require.Equal(t, n, f.TestHashBatch(hashes, found))
					require.Equal(t, n, f.TestAndAddHashBatch(hashes, found))
					require.Equal(t, n, f.TestBatch(keys, found))
				}
			}
		})
	})
}

func TestKernelsStayInsideTheBlocks(t *testing.T) {
	memory := testkit.Guarded(t, 16<<10)
	testkit.EachKernel(t, func(t *testing.T) {
		for _, p := range apitest.Families {
			shape := stored.Shape{Blocks: uint64(len(memory) / kernel.BlockBytes), K: p.K, Lines: p.Lines}
			a, hashes := kernel.ArrayAt(unsafe.Pointer(&memory[0]), shape, p.Seed, kernel.PrivateWords), testkit.RandomHashes(6, 3000)
			kernel.ClearShared(a.All())
			for line := range a.Lines {
				kernel.ProbeChunk(&a, kernel.OpAdd, a.SaltOf(line), hashes, nil)
				require.Equal(t, len(hashes), kernel.ProbeChunk(&a, kernel.OpTest, a.SaltOf(line), hashes, make([]bool, len(hashes))))
			}
			kernel.OrBlocks(&a, 0, a.All())
			_, hits := testkit.AnswersOf(hashes, func(h uint64) bool { return kernel.TestHash(&a, h) })
			require.Equal(t, len(hashes), hits)
			require.NotZero(t, kernel.MeasureBlocks(&a, a.All(), shape.BitsPerLine()))
		}
	})
}

func TestKeysOfEveryKindStayInsideTheirInput(t *testing.T) {
	text, memory := testkit.Guarded(t, 16<<10), testkit.Guarded(t, 16<<10)
	copy(text, testkit.RandomBytes(testkit.Seeded(7), len(text)))
	testkit.EachKernel(t, func(t *testing.T) {
		for _, rate := range []float64{0.01, 1e-9} {
			b, r, c := must(bloom.NewBuilder(-5*math.Log10(rate))), must(bloom.NewRotating(1000, rate, 2)), must(bloom.NewCounting(1000, rate))
			for n := 1; n <= 300; n++ {
				for _, key := range [][]byte{text[:n-1], text[len(text)-n:]} {
					b.Add(key)
					r.Add(key)
					r.TestAndAdd(key)
					r.AddBatch([][]byte{key})
					c.Add(key)
					data := b.Finish(nil)
					atEdge := testkit.AtEnd[byte](memory, len(data))
					copy(atEdge, data)
					require.True(t, bloom.MayContain(atEdge, key) && bloom.MayContain(testkit.AtEnd[byte](memory, n%len(data)+1), key) && r.Test(key) && c.Remove(key))
				}
			}
		}
	})
}

func TestPrefetchesStayInsideTheirListAndChangeNothing(t *testing.T) {
	data, memory := testkit.Guarded(t, 1), testkit.Guarded(t, 1)
	for _, prefetch := range []func([]unsafe.Pointer){kernel.Prefetch, kernel.PrefetchToWrite, kernel.PrefetchPortable} {
		prefetch(nil)
		for n := 1; n < 10; n++ {
			list := testkit.AtEnd[unsafe.Pointer](memory, n)
			for i := range list {
				list[i] = unsafe.Pointer(&data[len(data)-1-i])
			}
			prefetch(list)
		}
		require.Equal(t, make([]byte, len(data)), data)
	}
}
