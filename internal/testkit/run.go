package testkit

import (
	"math"
	"os"
	"runtime"
	"sync"
	"testing"

	"github.com/bloom/bloom/internal/mem"
)

// Must returns v, or panics with an error that no test expects.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// InParallel runs work on n goroutines that start together.
func InParallel(n int, work func(worker int)) {
	var done sync.WaitGroup
	start := make(chan struct{})
	for worker := range n {
		done.Add(1)
		go func() {
			defer done.Done()
			<-start
			work(worker)
		}()
	}
	close(start)
	done.Wait()
}

// SkipIfShort marks a test whose cost is in its sample size. The race detector
// and emulators run with -short.
func SkipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a large sample")
	}
}

// Thorough reports whether to run what takes seconds, for its sample or for a build of its own.
// CI does, and a newcomer's first run does not.
func Thorough() bool { return os.Getenv("CI") != "" && !testing.Short() }

// SkipUnlessThorough marks a test that waits for Thorough.
func SkipUnlessThorough(t *testing.T) {
	t.Helper()
	if !Thorough() {
		t.Skip("takes seconds; set CI=1")
	}
}

// SkipUnlessLong marks a test that takes gigabytes.
func SkipUnlessLong(t *testing.T) {
	t.Helper()
	if os.Getenv("BLOOM_LONG") == "" {
		t.Skip("takes gigabytes; set BLOOM_LONG=1")
	}
}

// SkipIfHugeFits marks a test of what happens when memory is refused.
func SkipIfHugeFits(t *testing.T) {
	t.Helper()
	if mem.Check(100<<30) == nil {
		t.Skip("this machine grants 100 GiB")
	}
}

// Workers is the number of goroutines in a concurrent test.
const Workers = 8

// Allocated returns the bytes that work allocates: the least of three runs, as
// the runtime allocates now and then too.
func Allocated(work func()) uint64 {
	least := uint64(math.MaxUint64)
	for range 3 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		work()
		runtime.ReadMemStats(&after)
		least = min(least, after.TotalAlloc-before.TotalAlloc)
	}
	return least
}

// CollectGarbage returns once what is unreachable has been cleaned up. Cleanups run in
// no set order, so it waits for one of its own several times over.
func CollectGarbage() {
	for range 3 {
		done := make(chan struct{})
		runtime.AddCleanup(new([32]byte), func(done chan struct{}) { close(done) }, done)
		runtime.GC()
		<-done
	}
}

// LiveHeap returns the bytes in use after a collection.
func LiveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// MiB is in bytes.
const MiB = 1 << 20

// ErrorOf drops the first result of a call.
func ErrorOf[T any](_ T, err error) error { return err }
