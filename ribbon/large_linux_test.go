package ribbon

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

// openIn returns paths to the files that the process has open in a folder.
func openIn(folder string) (paths []string) {
	for _, fd := range must(filepath.Glob("/proc/self/fd/*")) {
		if name, err := os.Readlink(fd); err == nil && strings.HasPrefix(name, must(filepath.EvalSymlinks(folder))+"/") {
			paths = append(paths, fd)
		}
	}
	return paths
}

// The damage comes at each stage of the work.
func TestADamagedSpillFileNeverGivesAWrongFilter(t *testing.T) {
	hashes := randomHashes(1, 2000)
	want := forRate(0.01, hashes)
	for text, damage := range map[string]func(path string) error{
		"spill file": func(path string) error { return os.Truncate(path, 0) },
		"was changed": func(path string) error {
			return os.WriteFile(path, bytes.Repeat([]byte{1}, int(must(os.Stat(path)).Size())), 0o600)
		},
	} {
		for _, step := range []uint64{0, sortedStep / 2, sortedStep, solvedStep} {
			folder, damaged := t.TempDir(), false
			b := largeIn(t, budget{blockBytes: 2048, workers: 1, sortKeys: 1000}, LargeConfig{Rate: 0.01, TempDir: folder, Progress: func(done, _ uint64) {
				if done >= step && !damaged {
					damaged = true
					require.NoError(t, damage(openIn(folder)[0]))
				}
			}}, hashes)
			b.job.sort(b.job.keys) // which writes the file
			require.NoError(t, b.AddHashBatch(hashes))
			var out bytes.Buffer
			_, err := b.WriteTo(&out)
			require.ErrorIs(t, err, bloom.ErrCorrupt, "at step %d", step)
			require.True(t, bytes.HasPrefix(want[:len(want)-1], out.Bytes()))
			requireFails(t, b, bloom.ErrCorrupt, text)
		}
	}
}

func TestABuildHasOneNamelessFileUntilItIsClosedOrLost(t *testing.T) {
	for _, lost := range []bool{false, true} {
		folder := t.TempDir()
		b := newLargeBuilder(LargeConfig{Rate: 0.01, TempDir: folder}, onDisk)
		require.NoError(t, b.AddHashBatch(randomHashes(2, 2000)))
		written(t, b)
		require.Len(t, openIn(folder), 1)
		require.Empty(t, must(os.ReadDir(folder)))
		if !lost {
			require.NoError(t, b.Close())
			require.Empty(t, openIn(folder))
			continue
		}
		runtime.KeepAlive(b)
		require.Eventually(t, func() bool { runtime.GC(); return len(openIn(folder)) == 0 }, time.Minute, time.Millisecond)
	}
}

func TestTheSpillFileTakesAtMostNineBytesAKey(t *testing.T) {
	if testing.Short() {
		t.Skip("with fewer keys, the blocks that are partly filled count for too much")
	}
	const n = 1 << 22
	folder := t.TempDir()
	// The lowest rate needs the most disk. So few keys sort into wide differences, and leave
	// many blocks partly filled, for which they get a third of the least memory.
	b := largeIn(t, budget{blockBytes: leastBlockBytes, storeBytes: 16 << 20, workers: 2, sortKeys: 1 << 20},
		LargeConfig{Rate: 1e-9, TempDir: folder}, randomHashes(3, n))
	require.Less(t, must(os.Stat(openIn(folder)[0])).Size(), int64(7*n))
	written(t, b)
	require.Less(t, must(os.Stat(openIn(folder)[0])).Size(), int64(9*n))
}

// addMany adds n keys without holding them, and returns the first error.
func addMany(b *LargeBuilder, n uint64, key func(i uint64) uint64) error {
	var batch [addKeys]uint64
	for first := uint64(0); first < n; first += addKeys {
		for i := range batch {
			batch[i] = key(first + uint64(i))
		}
		if err := b.AddHashBatch(batch[:]); err != nil {
			return err
		}
	}
	return nil
}

func sequential(i uint64) uint64 { return i }

func peakResident() uint64 {
	kib := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(must(os.ReadFile("/proc/self/status")))[1]
	return must(strconv.ParseUint(string(kib), 10, 64)) << 10
}

// In memory these keys would take twice the allowance. They all fall in one bucket, so they
// are split, bumped, and sorted anew for a second seed.
func TestALargeBuildStaysWithinItsMemoryAndFiles(t *testing.T) {
	testkit.InChild(t, func() {
		require.NoError(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: 16, Max: 16}))
		before := peakResident()
		b := must(NewLargeBuilder(LargeConfig{Rate: 0.01, MemoryBytes: leastMemory, TempDir: t.TempDir()}))
		undoSeed := inverse(firstSeed)
		require.NoError(t, addMany(b, 12<<20, func(i uint64) uint64 { return unmix(i<<12, firstSeed, undoSeed) }))
		must(b.WriteTo(io.Discard))
		require.NotEqual(t, uint64(firstSeed), b.job.seed)
		require.Less(t, peakResident()-before, uint64(leastMemory*5/4))
		require.NoError(t, b.Close())
	})
}

func TestALargeBuilderThatIsRefusedMemoryFails(t *testing.T) {
	testkit.UnderEachLimit(t, func(t *testing.T, leave testkit.LeaveFunc) {
		b := must(NewLargeBuilder(LargeConfig{Rate: 0.01, TempDir: t.TempDir()}))
		leave(80 << 20)
		require.ErrorIs(t, addMany(b, 1<<25, sequential), bloom.ErrTooLarge)
		requireFails(t, b, bloom.ErrTooLarge, "the system refuses")
		require.NoError(t, b.Close())
	})
}

func TestADiskThatTakesNoMoreFailsTheBuild(t *testing.T) {
	testkit.InChild(t, func() {
		b := largeIn(t, inBoth, LargeConfig{Rate: 0.01}, nil)
		var limit unix.Rlimit
		require.NoError(t, unix.Getrlimit(unix.RLIMIT_FSIZE, &limit))
		require.NoError(t, unix.Setrlimit(unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 2 << 20, Max: limit.Max}))
		require.ErrorIs(t, addMany(b, 1<<20, sequential), unix.EFBIG)
		require.NoError(t, unix.Setrlimit(unix.RLIMIT_FSIZE, &limit))
		requireFails(t, b, unix.EFBIG, "cannot write the spill file")
	})
}

// The filter is memory that is all but untouched, with noise only where the keys look.
func TestKernelsReachAllOfTheLargestFilter(t *testing.T) {
	testkit.SkipIfShort(t)
	h := header{keys: maxLargeKeys, seed: firstSeed, columns: 1}
	for layer, keys := 0, h.keys; layer < maxLayers; layer, keys = layer+1, keys/20 {
		h.groups[layer] = uint32(fullGroups(keys))
	}
	h.wide = h.groups[0] / 2
	filter, err := unix.Mmap(-1, 0, int(h.size()), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE|unix.MAP_NORESERVE)
	if err != nil {
		t.Skipf("the system does not grant %d bytes of addresses: %v", h.size(), err)
	}
	defer func() { require.NoError(t, unix.Munmap(filter)) }()
	_ = unix.Madvise(filter, unix.MADV_NOHUGEPAGE) // a kernel that refuses has none
	h.put(filter)

	table, hashes, random := must(NewView(filter)).table, randomHashes(1, 500), seeded(2)
	for i, hash := range hashes {
		for range i % maxLayers {
			_, group, _ := table.locate(hash)
			table.marks[group/8] = 0xff
		}
		_, group, _ := table.locate(hash)
		le.PutUint64(table.body[wordBytes*(h.wordsBefore(group+1)-1):], random.Uint64())
	}
	eachKernel(t, func(t *testing.T) { requireAnswers(t, filter, hashes) })
}
