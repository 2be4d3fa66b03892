package apitest

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

func mappingsOf(folder string) int {
	return bytes.Count(must(os.ReadFile("/proc/self/maps")), []byte(folder))
}

// emptyFile writes a filter of which only the header takes room on disk. Its checksum is wrong.
func emptyFile(path string, size uint64) string {
	h := stored.Header{Kind: stored.KindPlain, Shape: testkit.ShapeOfBytes(size)}
	must(0, errors.Join(os.RemoveAll(path), os.WriteFile(path, h.Append(nil), 0o600), os.Truncate(path, int64(h.PlainSize()))))
	return path
}

func TestMappingsStayInProportionToTheFilesInUse(t *testing.T) {
	const files, rounds = 300, 8
	testkit.InChild(t, func() {
		for _, rewritten := range []bool{false, true} {
			folder, most := t.TempDir(), 0
			for round := range rounds {
				views := make([]bloom.Source, files)
				for i := range views {
					path := filepath.Join(folder, strconv.Itoa(i))
					if round == 0 || rewritten {
						emptyFile(path, testkit.MiB)
					}
					views[i] = must(bloom.Open(path))
				}
				x := must(bloom.NewIndex(views...))
				for _, v := range views {
					require.NoError(t, v.(*bloom.View).Close())
				}
				most = max(most, mappingsOf(folder))
				require.Empty(t, x.AppendMatchesHash(nil, 1))
			}
			require.LessOrEqual(t, most, map[bool]int{false: files, true: 4 * files}[rewritten])
		}
	}, "GOGC=off")
}

func TestOpenStopsShortOfTheLimitOnMappings(t *testing.T) {
	limit := must(strconv.Atoi(string(bytes.TrimSpace(must(os.ReadFile("/proc/sys/vm/max_map_count"))))))
	if limit > 1<<21 {
		t.Skip("this system's limit is too high to reach")
	}
	testkit.InChild(t, func() {
		// The rest of the program takes all but some hundreds of the mappings that Open may use.
		page := os.Getpagesize()
		others := must(unix.Mmap(-1, 0, (limit-limit/16-400)*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE))
		for at := 0; at < len(others); at += 2 * page {
			must(0, unix.Mprotect(others[at:][:page], unix.PROT_READ))
		}
		folder := t.TempDir()
		open := func(i int, size uint64) (*bloom.View, error) {
			return bloom.Open(emptyFile(filepath.Join(folder, strconv.Itoa(i)), size))
		}
		var (
			views []*bloom.View
			err   error
		)
		for v := new(bloom.View); err == nil; v, err = open(len(views), testkit.MiB) {
			views = append(views, v)
			require.Less(t, len(views), 400)
		}
		require.ErrorIs(t, err, bloom.ErrTooLarge)
		require.ErrorContains(t, err, "vm.max_map_count")
		require.Greater(t, len(views), 100)
		require.False(t, must(open(-1, 4096)).TestHash(1), "a small file is read")
		for _, v := range views[:50] {
			require.NoError(t, v.Close())
		}
		require.NoError(t, testkit.ErrorOf(open(-2, testkit.MiB)))
		runtime.KeepAlive(views)
	})
}

func TestAHundredThousandSmallFilesOpen(t *testing.T) {
	testkit.SkipUnlessLong(t)
	folder, views := t.TempDir(), make([]bloom.Source, 100_000)
	for i := range views {
		f, path := must(bloom.New(2000, 1e-7)), filepath.Join(folder, strconv.Itoa(i))
		f.AddHash(uint64(i))
		require.NoError(t, os.WriteFile(path, must(f.MarshalBinary()), 0o600))
		views[i] = must(bloom.Open(path))
	}
	require.Equal(t, []int{99_999}, must(bloom.NewIndex(views...)).AppendMatchesHash(nil, 99_999))
}
