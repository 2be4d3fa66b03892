package apitest

import (
	"errors"
	"hash/crc32"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

// evict drops one file, which is on disk and not mapped, from the page cache.
func evict(path string) {
	file := must(os.Open(path))
	must(0, unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))
	must(0, file.Close())
}

// cachedPages counts the pages of a file that are in the page cache.
func cachedPages(path string) (n int) {
	file := must(os.Open(path))
	data := must(unix.Mmap(int(file.Fd()), 0, int(must(file.Stat()).Size()), unix.PROT_READ, unix.MAP_SHARED))
	pages := make([]byte, len(data)/os.Getpagesize()+1)
	if _, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(&data[0])), uintptr(len(data)), uintptr(unsafe.Pointer(&pages[0]))); errno != 0 {
		panic(errno)
	}
	must(0, errors.Join(unix.Munmap(data), file.Close()))
	for _, page := range pages {
		n += int(page & 1)
	}
	return n
}

// coldFile returns a saved filter of which nothing is in the page cache.
func coldFile(t *testing.T, p bloom.Params) string {
	t.Helper()
	testkit.SkipIfShort(t) // emulators do not pass advice on
	path := testkit.FileWith(t, nil)
	require.NoError(t, bloom.Save(path, must(bloom.NewWithParams(p))))
	if evict(path); cachedPages(path) > 0 {
		t.Skip("this file system keeps its files in memory")
	}
	return path
}

var coldParams = bloom.Params{Blocks: 8 << 20 / kernel.BlockBytes, K: 6}

func TestColdLookupReadsOnlyItsPage(t *testing.T) {
	path := coldFile(t, coldParams)
	v := must(bloom.Open(path))
	testkit.CountHits(v, testkit.RandomHashes(92, 20))
	require.LessOrEqual(t, cachedPages(path), 1+20)
	require.NoError(t, v.Close())
}

// readsAhead reports whether the kernel reads ahead in the one mapping of a file.
func readsAhead(path string) bool {
	_, mapping, _ := strings.Cut(string(must(os.ReadFile("/proc/self/smaps"))), path)
	return !strings.Contains(regexp.MustCompile(`VmFlags:.*`).FindString(mapping), " rr")
}

// waitsForDisk counts the page faults in which this process has waited for the disk.
func waitsForDisk() int {
	var usage unix.Rusage
	must(0, unix.Getrusage(unix.RUSAGE_SELF, &usage))
	return int(usage.Majflt)
}

// wholePasses are the calls that read all of a View.
var wholePasses = map[string]func(*bloom.View){
	"Verify":    func(v *bloom.View) { must(0, v.Verify()) },
	"WriteTo":   func(v *bloom.View) { must(v.WriteTo(crc32.NewIEEE())) },
	"Stats":     func(v *bloom.View) { v.Stats() },
	"Snapshot":  func(v *bloom.View) { v.Snapshot() },
	"Text":      func(v *bloom.View) { must(v.MarshalText()) },
	"Merge":     func(v *bloom.View) { must(0, must(bloom.NewWithParams(v.Params())).Merge(v)) },
	"Intersect": func(v *bloom.View) { must(0, must(bloom.NewWithParams(v.Params())).Intersect(v)) },
}

func TestWholePassOfAColdFileReadsAhead(t *testing.T) {
	path := coldFile(t, coldParams)
	pages := int(coldParams.Bytes()) / os.Getpagesize()
	for name, pass := range wholePasses {
		v := must(bloom.Open(path))
		before := waitsForDisk()
		pass(v)
		require.Less(t, waitsForDisk()-before, pages/4, name)
		require.False(t, readsAhead(path), "after %s", name)
		require.NoError(t, v.Close())
		evict(path)
	}
}

func TestReadingAheadLastsUntilTheLastPassEnds(t *testing.T) {
	path := coldFile(t, bloom.Params{Blocks: 4096, K: 6})
	v := must(bloom.Open(path))
	must(v.WriteTo(&testkit.CallingWriter{Before: func(int) {
		require.NoError(t, v.Verify())
		require.True(t, readsAhead(path))
	}}))
	require.Panics(t, func() { _, _ = v.WriteTo(&testkit.CallingWriter{Before: func(int) { panic(io.ErrClosedPipe) }}) })
	require.False(t, readsAhead(path))
	require.NoError(t, v.Close())
}

// BenchmarkCold reads a 512 MiB file of which nothing is in the page cache.
func BenchmarkCold(b *testing.B) {
	f, path := must(bloom.NewWithParams(bloom.Params{Blocks: 512 << 20 / kernel.BlockBytes, K: 6})), filepath.Join(b.TempDir(), "filter")
	testkit.Fill(f, 10_000_000)
	require.NoError(b, bloom.Save(path, f))
	works := maps.Clone(wholePasses)
	works["100Lookups"] = func(v *bloom.View) { testkit.CountHits(v, testkit.RandomHashes(93, 100)) }
	for _, name := range slices.Sorted(maps.Keys(works)) {
		b.Run(name, func(b *testing.B) {
			for range b.N {
				b.StopTimer()
				evict(path)
				b.StartTimer()
				v := must(bloom.Open(path))
				works[name](v)
				require.NoError(b, v.Close())
			}
			b.StopTimer()
			b.ReportMetric(float64(cachedPages(path)*os.Getpagesize())/(1<<20), "MiB-read")
		})
	}
}
