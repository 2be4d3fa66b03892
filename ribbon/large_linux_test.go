package ribbon

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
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
