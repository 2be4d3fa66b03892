package apitest

import (
	"bytes"
	"fmt"
	"math/bits"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"syscall"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

func ofBytes(size uint64) bloom.Params {
	return bloom.Params{Blocks: size / kernel.BlockBytes, K: 6, Lines: 1}
}

// peak outlives the compiler's wish to drop an allocation that nothing reads.
var peak [][]byte

func TestFreeHeapIsUsed(t *testing.T) {
	// With too little to spare for the heap to grow safely, and with more.
	for _, c := range []struct{ spare, size uint64 }{{7 * testkit.MiB, 4 * testkit.MiB}, {7 * testkit.MiB, 40 * testkit.MiB}, {80 * testkit.MiB, 140*testkit.MiB + 64}} {
		t.Run(fmt.Sprint(c.size), func(t *testing.T) {
			testkit.UnderEachLimit(t, func(t *testing.T, leave testkit.LeaveFunc) {
				runtime.GC()
				peak = [][]byte{make([]byte, 160*testkit.MiB)}
				leave(c.spare)
				require.ErrorIs(t, testkit.ErrorOf(bloom.NewWithParams(ofBytes(140*testkit.MiB))), bloom.ErrTooLarge)
				peak = nil
				require.NoError(t, testkit.ErrorOf(bloom.NewWithParams(ofBytes(c.size))))
				require.ErrorIs(t, testkit.ErrorOf(bloom.NewWithParams(ofBytes(300*testkit.MiB))), bloom.ErrTooLarge)
			})
		})
	}
}

func TestScatteredFreeHeapIsNoCrash(t *testing.T) {
	for _, c := range []struct{ spare, gap, size uint64 }{
		{7 * testkit.MiB, 8 << 10, 24 * testkit.MiB}, {7 * testkit.MiB, 6 * testkit.MiB, 24 * testkit.MiB}, {70 * testkit.MiB, 6 * testkit.MiB, 70 * testkit.MiB},
	} {
		t.Run(fmt.Sprint(c.spare, "-", c.gap), func(t *testing.T) {
			testkit.UnderEachLimit(t, func(t *testing.T, leave testkit.LeaveFunc) {
				debug.SetGCPercent(-1) // so that they lie in order
				peak = make([][]byte, 3*c.size/c.gap)
				for i := range peak {
					peak[i] = make([]byte, c.gap)
				}
				gaps := len(peak)
				growHeapUntil(4 * testkit.MiB) // room for small things only
				for i := 0; i < gaps; i += 2 {
					peak[i] = nil
				}
				leave(c.spare)
				require.ErrorIs(t, testkit.ErrorOf(bloom.NewWithParams(ofBytes(c.size))), bloom.ErrTooLarge)
			})
		})
	}
}

// growHeapUntil adds to peak until the runtime has about so much left of the 64 MiB of
// addresses that it reserves at a time.
func growHeapUntil(left uintptr) {
	const arena, piece = 64 * testkit.MiB, 4 * testkit.MiB
	for i := 0; ; i++ { // the first pieces may fill gaps
		peak = append(peak, make([]byte, piece))
		end := uintptr(unsafe.Pointer(&peak[len(peak)-1][0])) + piece
		if i >= 4 && -end%arena-left < piece {
			return
		}
	}
}

func TestAddressesThatTheHeapHasReservedAreUsed(t *testing.T) {
	if bits.UintSize == 32 {
		t.Skip("the heap reserves no more than it uses")
	}
	testkit.InChild(t, func() {
		testkit.StartThreads(12)
		testkit.FreeSomeHeap()
		peak = [][]byte{make([]byte, 400*testkit.MiB)}
		growHeapUntil(56 * testkit.MiB)
		testkit.LeaveAddresses(7 * testkit.MiB)
		require.ErrorIs(t, testkit.ErrorOf(bloom.NewWithParams(ofBytes(64*testkit.MiB))), bloom.ErrTooLarge)
		fresh := must(bloom.NewWithParams(ofBytes(24 * testkit.MiB)))
		require.ErrorIs(t, testkit.ErrorOf(bloom.NewWithParams(ofBytes(40*testkit.MiB))), bloom.ErrTooLarge)

		peak[0] = nil // the search for this range needs room to grow in, too
		reused := must(bloom.NewWithParams(ofBytes(396 * testkit.MiB)))
		testkit.LeaveData(2 * testkit.MiB)
		require.ErrorIs(t, testkit.ErrorOf(bloom.NewWithParams(ofBytes(12*testkit.MiB))), bloom.ErrTooLarge)
		runtime.KeepAlive([]*bloom.Filter{fresh, reused})
	})
}

func TestNearlyAllThatTheSystemHasIsGranted(t *testing.T) {
	testkit.UnderEachLimit(t, func(t *testing.T, leave testkit.LeaveFunc) {
		leave(134 * testkit.MiB)
		require.NoError(t, testkit.ErrorOf(bloom.NewWithParams(ofBytes(120*testkit.MiB))))
	})
}

func TestFiltersMadeAtOnceAreNotPromisedTheSameMemory(t *testing.T) {
	testkit.UnderEachLimit(t, func(t *testing.T, leave testkit.LeaveFunc) {
		leave(500 * testkit.MiB)
		var made [8][]*bloom.Filter
		var total atomic.Int32
		testkit.InParallel(len(made), func(worker int) {
			for {
				f, err := bloom.NewWithParams(ofBytes(150 * testkit.MiB))
				if err != nil {
					assert.ErrorIs(t, err, bloom.ErrTooLarge)
					return
				}
				made[worker] = append(made[worker], f)
				total.Add(1)
			}
		})
		require.Contains(t, []int32{2, 3}, total.Load())
		runtime.KeepAlive(&made)
	})
}

func TestPartsShareFreeAndFreshMemory(t *testing.T) {
	testkit.InChild(t, func() {
		peak = [][]byte{make([]byte, 60*testkit.MiB)}
		testkit.LeaveData(60 * testkit.MiB)
		peak = nil
		stream, length := testkit.EmptyFilter(stored.KindRotating, 2*testkit.MiB, 40)
		n, err := new(bloom.RotatingFilter).ReadFrom(stream)
		require.ErrorContains(t, err, "cut short") // of the checksum
		require.Equal(t, length-stored.ChecksumBytes, n)
	})
}

func TestOpenWithoutRoomIsTooLarge(t *testing.T) {
	testkit.InChild(t, func() {
		h := stored.Header{Kind: stored.KindPlain, Shape: testkit.ShapeOfBytes(256 * testkit.MiB)}
		path := testkit.FileWith(t, h.Append(nil))
		require.NoError(t, os.Truncate(path, int64(h.PlainSize())))
		require.NoError(t, must(bloom.Open(path)).Close())
		testkit.LeaveAddresses(100 * testkit.MiB)
		err := testkit.ErrorOf(bloom.Open(path))
		require.ErrorIs(t, err, bloom.ErrTooLarge)
		require.ErrorIs(t, err, syscall.ENOMEM)
	})
}

func TestHugePagesFollowGODEBUG(t *testing.T) {
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil {
		t.Skip("this kernel has no huge pages")
	}
	for godebug, want := range map[string]bool{"disablethp=0": true, "disablethp=1": false} {
		t.Run(godebug, func(t *testing.T) {
			testkit.InChild(t, func() {
				must(bloom.NewWithParams(ofBytes(16 * testkit.MiB)))
				require.Equal(t, want, regexp.MustCompile(`VmFlags:.* hg`).Match(must(os.ReadFile("/proc/self/smaps"))))
			}, "GODEBUG="+godebug)
		})
	}
}

func TestBuilderThatIsRefusedMemoryPanics(t *testing.T) {
	testkit.UnderEachLimit(t, func(t *testing.T, leave testkit.LeaveFunc) {
		b := must(bloom.NewBuilder(64))
		leave(80 * testkit.MiB)
		require.ErrorIs(t, panicOf(func() {
			for h := uint64(0); ; h++ {
				b.AddHash(h)
			}
		}), bloom.ErrTooLarge)
		keys := b.Len()
		require.Greater(t, keys, 1_000_000)
		require.ErrorIs(t, panicOf(func() { b.Finish(nil) }), bloom.ErrTooLarge)
		require.Equal(t, keys, b.Len())
	})
}

func TestAdviceForHugePagesEndsWithItsFilter(t *testing.T) {
	if setting, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled"); !bytes.Contains(setting, []byte("[madvise]")) {
		t.Skip("advice does not decide about huge pages here")
	}
	advised := func() bool { return regexp.MustCompile(`VmFlags:.* hg`).Match(must(os.ReadFile("/proc/self/smaps"))) }
	testkit.InChild(t, func() {
		var f *bloom.Filter
		for range 10 { // each gets addresses whose cleanup may be yet to run
			runtime.GC()
			f = must(bloom.NewWithParams(ofBytes(16 * testkit.MiB)))
		}
		testkit.CollectGarbage()
		require.True(t, advised())
		runtime.KeepAlive(f)
		testkit.CollectGarbage()
		require.False(t, advised())
	}, "GODEBUG=disablethp=0")
}
