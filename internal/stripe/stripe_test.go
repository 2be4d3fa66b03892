package stripe

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

func TestCounterIsExact(t *testing.T) {
	const goroutines = 64
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8)) // more processors than cells
	c := make(Cells, 4)
	guarded := 0
	var counted sync.WaitGroup
	counted.Add(goroutines)
	for range goroutines {
		go func() {
			for range 1000 {
				c.Add(1)
				c[0].Acquire()
				guarded++
				c[0].Release(1)
			}
			counted.Done()
			counted.Wait() // no stack is reused before all have counted
		}()
	}
	counted.Wait()
	require.Equal(t, uint64(goroutines*2000), c.Sum())
	require.Equal(t, goroutines*1000, guarded)
	c.Reset()
	require.Zero(t, c.Sum())
	c.Add(3)
	require.Equal(t, uint64(3), c.Sum())
}

func TestGoroutinesPickDifferentCells(t *testing.T) {
	const goroutines = 64
	var (
		picks  [8]atomic.Int32
		picked sync.WaitGroup
	)
	picked.Add(goroutines)
	for range goroutines {
		go func() {
			picks[Pick(len(picks))].Add(1)
			picked.Done()
			picked.Wait() // no stack is reused before all have picked
		}()
	}
	picked.Wait()
	for i := range picks {
		require.Less(t, picks[i].Load(), int32(goroutines/2))
	}
}

func TestWidthFollowsTheProcessorsWithinItsBytes(t *testing.T) {
	require.Equal(t, uintptr(CellBytes), unsafe.Sizeof(Cell{}))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(6))
	for bytes, want := range map[uint64]uint64{0: 2, 255: 2, 256: 4, 1000: 8, 1 << 40: 32} {
		require.Equal(t, want, Width(4, bytes))
	}
}
