package spill

import (
	"bytes"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/errs"
)

const (
	testBlock   = 128
	testContent = testBlock - headerBytes - Slack
)

func newStore(t *testing.T, dir string, blocksInMemory uint64) *Store {
	t.Helper()
	s := New(dir, testBlock, blocksInMemory*testBlock)
	t.Cleanup(func() {
		require.NoError(t, s.Close())
		s.Release()
	})
	return s
}

func noise(seed byte, n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b)
	return b
}

func chainOf(s *Store, content []byte) Chain {
	w := s.NewWriter()
	w.Put(content)
	return w.Finish()
}

func contentOf(r Reader) []byte {
	defer r.Close()
	content := []byte{}
	for block := r.Next(); block != nil; block = r.Next() {
		content = append(content, block...)
	}
	return content
}

func TestChainsThatAreWrittenInTurnKeepTheirBytes(t *testing.T) {
	for _, inMemory := range []uint64{0, 7, 1000} {
		s := newStore(t, t.TempDir(), inMemory)
		contents := [][]byte{{}, noise(1, 1), noise(2, testContent), noise(3, testContent+1), noise(4, 5000), noise(5, 5000)}
		writers := slices.Repeat([]Writer{s.NewWriter()}, len(contents))
		for at := 0; at < 5000; at += 50 {
			for i, content := range contents {
				writers[i].Put(content[min(at, len(content)):min(at+50, len(content))])
			}
		}
		for i, content := range contents {
			chain := writers[i].Finish()
			require.Equal(t, content, contentOf(s.Read(chain)))

			r, got := s.Drain(chain), make([]byte, len(content))
			for some := range slices.Chunk(got, 33) {
				require.False(t, r.AtEnd())
				require.True(t, r.Fill(some))
			}
			require.Equal(t, content, got)
			require.True(t, r.AtEnd())
			require.False(t, r.Fill(make([]byte, 1)))
			r.Close()
		}
		require.NoError(t, s.Err())
		require.Zero(t, s.Blocks())
		require.Equal(t, inMemory < 1000, s.file != nil)
		require.LessOrEqual(t, len(s.buffers), int(inMemory)+len(writers)+1)
	}
}

func TestTheFileIsAsLongAsTheMostThatItHeld(t *testing.T) {
	s := newStore(t, t.TempDir(), 0)
	for range 5 {
		s.Free(chainOf(s, noise(1, 200*testContent)))
	}
	info, err := s.file.Stat()
	require.NoError(t, err)
	require.Equal(t, int64(200*testBlock), info.Size())
}

func TestDamageToTheFileIsNeverRead(t *testing.T) {
	content := noise(1, 3*testContent)
	requireRefused := func(text string, damage func(file *os.File, was, now []byte) error) {
		t.Helper()
		s, was, now := newStore(t, t.TempDir(), 0), make([]byte, 3*testBlock), make([]byte, 3*testBlock)
		earlier := chainOf(s, noise(2, len(content)))
		_, err := s.file.ReadAt(was, 0)
		require.NoError(t, err)
		s.Free(earlier)
		chain := chainOf(s, content)
		_, err = s.file.ReadAt(now, 0)
		require.NoError(t, err)

		require.NoError(t, damage(s.file, was, now))
		got := contentOf(s.Read(chain))
		require.True(t, bytes.HasPrefix(content, got))
		require.ErrorIs(t, s.Err(), errs.ErrCorrupt)
		require.ErrorContains(t, s.Err(), "the spill file in "+s.dir+" "+text)
	}
	overwrite := func(file *os.File, b []byte, at int) error {
		_, err := file.WriteAt(b, int64(at))
		return err
	}
	for at := testBlock; at < 2*testBlock-Slack; at++ {
		requireRefused("was changed", func(file *os.File, _, now []byte) error { return overwrite(file, []byte{now[at] ^ 1}, at) })
	}
	requireRefused("was changed", func(file *os.File, was, _ []byte) error { return overwrite(file, was, 0) })
	requireRefused("was changed", func(file *os.File, _, now []byte) error { return overwrite(file, now[2*testBlock:], testBlock) })
	for _, size := range []int64{0, testBlock, 3*testBlock - 1} {
		requireRefused("was cut short", func(file *os.File, _, _ []byte) error { return file.Truncate(size) })
	}
}

func TestNothingIsLeftInTheFolder(t *testing.T) {
	for _, named := range []bool{false, true} {
		s := newStore(t, t.TempDir(), 0)
		if named {
			s.createNamed()
		}
		content := noise(1, 1000)
		require.Equal(t, content, contentOf(s.Read(chainOf(s, content))))
		if runtime.GOOS == "windows" {
			require.NoError(t, s.Close())
		}
		entries, err := os.ReadDir(s.dir)
		require.NoError(t, err)
		require.Empty(t, entries)
	}
}

func TestAFailureEndsWritersAndReaders(t *testing.T) {
	s := newStore(t, filepath.Join(t.TempDir(), "missing"), 2)
	kept := chainOf(s, noise(1, 2*testContent))
	require.NoError(t, s.Err())
	chainOf(s, noise(2, 1))
	require.ErrorIs(t, s.Err(), fs.ErrNotExist)

	w := s.NewWriter()
	require.Nil(t, w.Room(1))
	require.Empty(t, contentOf(s.Read(kept)))
	require.NoError(t, s.Close())
	require.ErrorIs(t, s.Err(), fs.ErrNotExist, "the first failure stays")
}

func TestAFullDiskIsNamed(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_RDWR, 0)
	if err != nil {
		t.Skip("this system has no /dev/full")
	}
	s := newStore(t, t.TempDir(), 0)
	s.file = full
	chainOf(s, noise(1, 1000))
	require.ErrorContains(t, s.Err(), "cannot write the spill file in "+s.dir)
	require.ErrorContains(t, s.Err(), "no space left on device")
}

func TestMemoryThatIsRefusedIsAnError(t *testing.T) {
	_, err := NewRegion(0, int(^uint(0)>>1))
	require.ErrorIs(t, err, errs.ErrTooLarge)
}
