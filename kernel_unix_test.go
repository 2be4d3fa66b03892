//go:build unix

package bloom

import (
	"math"
	"os"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// guarded returns memory between two pages that cannot be read, so that a
// kernel which strays by one byte crashes the test.
func guarded(t *testing.T) []byte {
	t.Helper()
	page := os.Getpagesize()
	size := (16<<10 + page - 1) / page * page
	memory := must(unix.Mmap(-1, 0, size+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE))
	t.Cleanup(func() { require.NoError(t, unix.Munmap(memory)) })
	require.NoError(t, unix.Mprotect(memory[page:][:size], unix.PROT_READ|unix.PROT_WRITE))
	return memory[page:][:size:size]
}

// atEnd returns the last n values that fit memory.
func atEnd[T any](memory []byte, n int) []T {
	var value T
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[len(memory)-n*int(unsafe.Sizeof(value))])), n)
}

func TestKernelsStayInsideTheirInput(t *testing.T) {
	text, hashMemory, keyMemory, foundMemory := guarded(t), guarded(t), guarded(t), guarded(t)
	copy(text, randomBytes(seeded(5), len(text)))
	eachKernel(t, func(t *testing.T) {
		eachType(t, func(t *testing.T, ft filterType) {
			for _, p := range families {
				f := ft.make(p)
				for n := 1; n <= 300; n++ {
					for _, key := range [][]byte{text[:n-1], text[len(text)-n:]} {
						f.Add(key)
						f.AddBatch([][]byte{key})
						require.True(t, f.Test(key) && f.TestAndAdd(key))
					}
				}
				for _, n := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 33, 159, 160, 161, 192, 255, 256, 257} {
					hashes, keys, found := atEnd[uint64](hashMemory, n), atEnd[[]byte](keyMemory, n), atEnd[bool](foundMemory, n)
					for i := range n {
						keys[i] = text[len(text)-1-i%200:]
						hashes[i] = Hash(keys[i])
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
	memory := guarded(t)
	eachKernel(t, func(t *testing.T) {
		for _, p := range families {
			p.Blocks = uint64(len(memory) / blockBytes)
			f := &Filter{writer{coreAt(unsafe.Pointer(&memory[0]), p)}}
			f.Clear()
			hashes := randomHashes(6, 3000)
			f.AddHashBatch(hashes)
			requireHolds(t, f, hashes)
			require.NoError(t, f.Merge(f))
			require.Equal(t, uint64(6000), f.Stats().Count)
		}
	})
}

func TestKeysOfEveryKindStayInsideTheirInput(t *testing.T) {
	text, memory := guarded(t), guarded(t)
	copy(text, randomBytes(seeded(7), len(text)))
	eachKernel(t, func(t *testing.T) {
		for _, rate := range []float64{0.01, 1e-9} {
			b, r, c := must(NewBuilder(-5*math.Log10(rate))), must(NewRotating(1000, rate, 2)), must(NewCounting(1000, rate))
			for n := 1; n <= 300; n++ {
				for _, key := range [][]byte{text[:n-1], text[len(text)-n:]} {
					b.Add(key)
					r.Add(key)
					c.Add(key)
					data := b.Finish(nil)
					atEdge := atEnd[byte](memory, len(data))
					copy(atEdge, data)
					require.True(t, MayContain(atEdge, key) && MayContain(atEnd[byte](memory, n%len(data)+1), key) && r.Test(key) && c.Remove(key))
				}
			}
		}
	})
}
