package bloom

import (
	"bytes"
	"fmt"
	"io"
	"math/bits"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/fstest"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

const mib = 1 << 20

// inChild runs test in a process of its own, which it may limit, and which the runtime may end.
func inChild(t *testing.T, test func(), env ...string) {
	t.Helper()
	skipIfShort(t)
	if os.Getenv("BLOOM_CHILD") == t.Name() {
		test()
		return
	}
	if builtWithRace() {
		t.Skip("the race detector takes memory of its own")
	}
	child := exec.CommandContext(t.Context(), must(os.Executable()), "-test.v", "-test.run=^"+strings.ReplaceAll(t.Name(), "/", "$/^")+"$")
	child.Env = append(append(os.Environ(), "BLOOM_CHILD="+t.Name(), "GOMAXPROCS=2"), env...)
	output, err := child.CombinedOutput()
	require.NoError(t, err, "%.3000s", output)
	if bytes.Contains(output, []byte("--- SKIP")) {
		t.Skipf("%s", output)
	}
	require.Contains(t, string(output), "--- PASS: "+t.Name())
}

func builtWithRace() bool {
	info, _ := debug.ReadBuildInfo()
	return info != nil && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// statusBytes returns a size that Linux reports about this process.
func statusBytes(name string) uint64 {
	kib := regexp.MustCompile(name + `:\s*(\d+) kB`).FindSubmatch(must(os.ReadFile("/proc/self/status")))[1]
	return must(strconv.ParseUint(string(kib), 10, 64)) << 10
}

// A leaveFunc limits the process to what it has now, and so many bytes more.
type leaveFunc func(spare uint64)

func leaving(resource int, status string) leaveFunc {
	return func(spare uint64) {
		var limit unix.Rlimit
		must(0, unix.Getrlimit(resource, &limit))
		limit.Cur = statusBytes(status) + spare
		must(0, unix.Setrlimit(resource, &limit))
	}
}

var (
	leaveData      = leaving(unix.RLIMIT_DATA, "VmData")
	leaveAddresses = leaving(unix.RLIMIT_AS, "VmSize")
)

func underEachLimit(t *testing.T, test func(*testing.T, leaveFunc)) {
	t.Helper()
	for name, leave := range map[string]leaveFunc{"data": leaveData, "addresses": leaveAddresses} {
		t.Run(name, func(t *testing.T) {
			inChild(t, func() {
				startThreads(12)
				freeSomeHeap()
				test(t, leave)
			})
		})
	}
}

// startThreads leaves idle threads. With cgo, each new one would take megabytes of what a limit leaves.
func startThreads(n int) {
	var started sync.WaitGroup
	started.Add(n)
	inParallel(n, func(int) {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		started.Done()
		started.Wait()
	})
}

// freeSomeHeap leaves gaps for small things, as a program that has run for a while does. The heap
// starts at a random place, so without them one could take 64 MiB of a limit, or cut a free range.
func freeSomeHeap() {
	for i := range betweenGaps {
		betweenGaps[i] = make([]byte, 512<<10)
	}
	for i := 0; i < len(betweenGaps); i += 2 {
		betweenGaps[i] = nil
	}
	runtime.GC()
}

var betweenGaps [8][]byte

func ofBytes(size uint64) Params { return Params{Blocks: size / blockBytes, K: 6, Lines: 1} }

func errorOf[T any](_ T, err error) error { return err }

// peak outlives the compiler's wish to drop an allocation that nothing reads.
var peak [][]byte

func TestFreeHeapIsUsed(t *testing.T) {
	// With too little to spare for the heap to grow safely, and with more.
	for _, c := range []struct{ spare, size uint64 }{{7 * mib, 4 * mib}, {7 * mib, 40 * mib}, {80 * mib, 140*mib + 64}} {
		t.Run(fmt.Sprint(c.size), func(t *testing.T) {
			underEachLimit(t, func(t *testing.T, leave leaveFunc) {
				runtime.GC()
				peak = [][]byte{make([]byte, 160*mib)}
				leave(c.spare)
				require.ErrorIs(t, errorOf(NewWithParams(ofBytes(140*mib))), ErrTooLarge)
				peak = nil
				require.NoError(t, errorOf(NewWithParams(ofBytes(c.size))))
				require.ErrorIs(t, errorOf(NewWithParams(ofBytes(300*mib))), ErrTooLarge)
			})
		})
	}
}

func TestScatteredFreeHeapIsNoCrash(t *testing.T) {
	for _, c := range []struct{ spare, gap, size uint64 }{
		{7 * mib, 8 << 10, 24 * mib}, {7 * mib, 6 * mib, 24 * mib}, {70 * mib, 6 * mib, 70 * mib},
	} {
		t.Run(fmt.Sprint(c.spare, "-", c.gap), func(t *testing.T) {
			underEachLimit(t, func(t *testing.T, leave leaveFunc) {
				debug.SetGCPercent(-1) // so that they lie in order
				peak = make([][]byte, 3*c.size/c.gap)
				for i := range peak {
					peak[i] = make([]byte, c.gap)
				}
				gaps := len(peak)
				growHeapUntil(4 * mib) // room for small things only
				for i := 0; i < gaps; i += 2 {
					peak[i] = nil
				}
				leave(c.spare)
				require.ErrorIs(t, errorOf(NewWithParams(ofBytes(c.size))), ErrTooLarge)
			})
		})
	}
}

// growHeapUntil adds to peak until the runtime has about so much left of the 64 MiB of
// addresses that it reserves at a time.
func growHeapUntil(left uintptr) {
	const arena, piece = 64 * mib, 4 * mib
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
	inChild(t, func() {
		startThreads(12)
		freeSomeHeap()
		peak = [][]byte{make([]byte, 400*mib)}
		growHeapUntil(56 * mib)
		leaveAddresses(7 * mib)
		require.ErrorIs(t, errorOf(NewWithParams(ofBytes(64*mib))), ErrTooLarge)
		fresh := must(NewWithParams(ofBytes(24 * mib)))
		require.ErrorIs(t, errorOf(NewWithParams(ofBytes(40*mib))), ErrTooLarge)

		peak[0] = nil // the search for this range needs room to grow in, too
		reused := must(NewWithParams(ofBytes(396 * mib)))
		leaveData(2 * mib)
		require.ErrorIs(t, errorOf(NewWithParams(ofBytes(12*mib))), ErrTooLarge)
		runtime.KeepAlive([]*Filter{fresh, reused})
	})
}

func TestNearlyAllThatTheSystemHasIsGranted(t *testing.T) {
	underEachLimit(t, func(t *testing.T, leave leaveFunc) {
		leave(134 * mib)
		require.NoError(t, errorOf(NewWithParams(ofBytes(120*mib))))
	})
}

func TestFiltersMadeAtOnceAreNotPromisedTheSameMemory(t *testing.T) {
	underEachLimit(t, func(t *testing.T, leave leaveFunc) {
		leave(500 * mib)
		var made [8][]*Filter
		var total atomic.Int32
		inParallel(len(made), func(worker int) {
			for {
				f, err := NewWithParams(ofBytes(150 * mib))
				if err != nil {
					assert.ErrorIs(t, err, ErrTooLarge)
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

// emptyFilter returns the bytes of a filter with no key, less the checksum, without holding them.
func emptyFilter(kind stored.Kind, first uint64, parts uint32) (r io.Reader, length int64) {
	var pieces []io.Reader
	add := func(h stored.Header, body uint64) {
		pieces = append(pieces, bytes.NewReader(h.Append(nil)), io.LimitReader(zeros{}, int64(body)))
		length += stored.HeaderBytes + int64(body)
	}
	whole := headerOf(kind, ofBytes(first), 0)
	whole.Parts, whole.Rate = parts, 0.01
	add(whole, map[stored.Kind]uint64{stored.KindPlain: first, stored.KindCounting: counterBits * first}[kind])
	for range parts {
		add(headerOf(stored.KindPlain, ofBytes(first), 0), first)
		if kind == stored.KindScalable {
			first *= 2
		}
	}
	return io.MultiReader(pieces...), length + stored.ChecksumBytes
}

// requireRefusedEarly reads such a filter as a stream and as a file.
func requireRefusedEarly(t *testing.T, into storedSet, first uint64, parts uint32) {
	t.Helper()
	kind := into.loader().kind
	stream, _ := emptyFilter(kind, first, parts)
	for _, r := range []*stored.Reader{stored.NewStreamReader(stream), stored.NewWholeReader(emptyFilter(kind, first, parts))} {
		require.ErrorIs(t, into.loader().load(r), ErrTooLarge, "%T of %d parts", into, parts)
		require.Less(t, r.BytesRead(), int64(2*mib))
	}
}

func TestFilterOfManyPartsIsRefusedAsAWhole(t *testing.T) {
	underEachLimit(t, func(t *testing.T, leave leaveFunc) {
		leave(140 * mib)
		requireRefusedEarly(t, new(RotatingFilter), 2*mib, 168)
		requireRefusedEarly(t, new(RotatingFilter), 512<<10, 400)
		requireRefusedEarly(t, new(RotatingFilter), 32<<10+64, 4096) // 128 MiB, which the allocator rounds to 160
		requireRefusedEarly(t, new(ScalableFilter), 1<<10, 18)
		requireRefusedEarly(t, new(CountingFilter), 30*mib, 0)
	})
}

func TestPartsShareFreeAndFreshMemory(t *testing.T) {
	inChild(t, func() {
		peak = [][]byte{make([]byte, 60*mib)}
		leaveData(60 * mib)
		peak = nil
		stream, length := emptyFilter(stored.KindRotating, 2*mib, 40)
		n, err := new(RotatingFilter).ReadFrom(stream)
		require.ErrorContains(t, err, "cut short") // of the checksum
		require.Equal(t, length-stored.ChecksumBytes, n)
	})
}

func TestOpenWithoutRoomIsTooLarge(t *testing.T) {
	inChild(t, func() {
		p := ofBytes(256 * mib)
		path := fileWith(t, headerOf(stored.KindPlain, p, 0).Append(nil))
		require.NoError(t, os.Truncate(path, int64(p.shape().PlainSize())))
		require.NoError(t, must(Open(path)).Close())
		leaveAddresses(100 * mib)
		err := errorOf(Open(path))
		require.ErrorIs(t, err, ErrTooLarge)
		require.ErrorIs(t, err, syscall.ENOMEM)
	})
}

// pretendContainer gives this process a root folder in which its control group has a limit.
func pretendContainer(t *testing.T, limit int) {
	t.Helper()
	root := os.Getenv("BLOOM_ROOT")
	require.NoError(t, os.CopyFS(root, fstest.MapFS{
		"proc/self/cgroup":         {Data: []byte("0::/\n")},
		"sys/fs/cgroup/memory.max": {Data: fmt.Append(nil, limit)},
	}))
	t.Chdir("/")
	if err := unix.Chroot(root); err != nil {
		t.Skip("only root can change the root folder")
	}
	// The working folder is still the real root, where a test binary writes its coverage as it ends.
	t.Cleanup(func() { require.NoError(t, unix.Chroot(".")) })
}

func TestContainersLimitAppliesToTheWholeFilter(t *testing.T) {
	inChild(t, func() {
		pretendContainer(t, 36*mib)
		require.NoError(t, errorOf(NewWithParams(ofBytes(32*mib))))
		require.ErrorContains(t, errorOf(NewWithParams(ofBytes(37*mib))), "memory limit")
		require.NoError(t, mem.CheckGrowth(35*mib, mib))
		require.ErrorContains(t, mem.CheckGrowth(36*mib, 1), "memory limit")
		requireRefusedEarly(t, new(CountingFilter), 8*mib, 0)
		requireRefusedEarly(t, new(RotatingFilter), mib, 37)
		requireRefusedEarly(t, new(ScalableFilter), mib, 6)

		stream, _ := emptyFilter(stored.KindPlain, 34*mib, 0) // and an eighth more while it is read
		require.ErrorIs(t, errorOf(new(Filter).ReadFrom(stream)), ErrTooLarge)
	}, "BLOOM_ROOT="+t.TempDir())
}

func TestHugePagesFollowGODEBUG(t *testing.T) {
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil {
		t.Skip("this kernel has no huge pages")
	}
	for godebug, want := range map[string]bool{"disablethp=0": true, "disablethp=1": false} {
		t.Run(godebug, func(t *testing.T) {
			inChild(t, func() {
				must(NewWithParams(ofBytes(16 * mib)))
				require.Equal(t, want, regexp.MustCompile(`VmFlags:.* hg`).Match(must(os.ReadFile("/proc/self/smaps"))))
			}, "GODEBUG="+godebug)
		})
	}
}
