package testkit

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// InChild runs test in a process of its own, which it may limit, and which the runtime may end.
func InChild(t *testing.T, test func(), env ...string) {
	t.Helper()
	SkipIfShort(t)
	if os.Getenv("BLOOM_CHILD") == t.Name() {
		test()
		return
	}
	if builtWithRace() {
		t.Skip("the race detector takes memory of its own")
	}
	child := exec.CommandContext(t.Context(), Must(os.Executable()), "-test.v", "-test.run=^"+strings.ReplaceAll(t.Name(), "/", "$/^")+"$")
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
	kib := regexp.MustCompile(name + `:\s*(\d+) kB`).FindSubmatch(Must(os.ReadFile("/proc/self/status")))[1]
	return Must(strconv.ParseUint(string(kib), 10, 64)) << 10
}

// A LeaveFunc limits the process to what it has now, and so many bytes more.
type LeaveFunc func(spare uint64)

func leaving(resource int, status string) LeaveFunc {
	return func(spare uint64) {
		var limit unix.Rlimit
		Must(0, unix.Getrlimit(resource, &limit))
		limit.Cur = statusBytes(status) + spare
		Must(0, unix.Setrlimit(resource, &limit))
	}
}

// The two limits that a process can set on its memory.
var (
	LeaveData      = leaving(unix.RLIMIT_DATA, "VmData")
	LeaveAddresses = leaving(unix.RLIMIT_AS, "VmSize")
)

// UnderEachLimit runs a test in a child process for each kind of limit on memory.
func UnderEachLimit(t *testing.T, test func(*testing.T, LeaveFunc)) {
	t.Helper()
	for name, leave := range map[string]LeaveFunc{"data": LeaveData, "addresses": LeaveAddresses} {
		t.Run(name, func(t *testing.T) {
			InChild(t, func() {
				StartThreads(12)
				FreeSomeHeap()
				test(t, leave)
			})
		})
	}
}

// StartThreads leaves idle threads. With cgo, each new one would take megabytes of what a limit leaves.
func StartThreads(n int) {
	var started sync.WaitGroup
	started.Add(n)
	InParallel(n, func(int) {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		started.Done()
		started.Wait()
	})
}

// FreeSomeHeap leaves gaps for small things, as a program that has run for a while does. The heap
// starts at a random place, so without them one could take 64 MiB of a limit, or cut a free range.
func FreeSomeHeap() {
	for i := range betweenGaps {
		betweenGaps[i] = make([]byte, 512<<10)
	}
	for i := 0; i < len(betweenGaps); i += 2 {
		betweenGaps[i] = nil
	}
	runtime.GC()
}

var betweenGaps [8][]byte

// PretendContainer gives this process a root folder in which its control group has a limit.
func PretendContainer(t *testing.T, limit int) {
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
