package apitest

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestSavePermissions(t *testing.T) {
	defer unix.Umask(unix.Umask(0o027))
	path, f := filepath.Join(t.TempDir(), "filter"), must(bloom.New(10, 0.1))
	require.NoError(t, bloom.Save(path, f))
	require.Equal(t, os.FileMode(0o640), must(os.Stat(path)).Mode())
	for _, mode := range []os.FileMode{0o600, 0o666, 0o444} {
		require.NoError(t, os.Chmod(path, mode))
		require.NoError(t, bloom.Save(path, f))
		require.Equal(t, mode, must(os.Stat(path)).Mode())
	}
}

func TestSaveFollowsLinksAndSparesOtherFiles(t *testing.T) {
	folder, f := t.TempDir(), must(bloom.New(10, 0.1))
	link, loop, pipe := filepath.Join(folder, "link"), filepath.Join(folder, "loop"), filepath.Join(folder, "pipe")
	target := strings.Repeat("n", 255)
	require.NoError(t, os.Symlink(target, link))
	for range 2 { // dangling, and then not
		require.NoError(t, bloom.Save(link, f))
		require.Equal(t, target, must(os.Readlink(link)))
		require.NoError(t, bloom.Load(filepath.Join(folder, target), f))
	}
	require.NoError(t, os.Symlink("loop", loop))
	require.ErrorContains(t, bloom.Save(loop, f), "loop of symbolic links")
	require.NoError(t, unix.Mkfifo(pipe, 0o600))
	require.ErrorContains(t, bloom.Save(pipe, f), "not a regular file")
}

func TestLoadReadsAPipeAndOpenSaysSo(t *testing.T) {
	r, w, err := os.Pipe()
	require.NoError(t, err)
	defer func() { require.NoError(t, r.Close()) }()
	path := fmt.Sprint("/proc/self/fd/", r.Fd())
	_, err = bloom.Open(path)
	require.ErrorContains(t, err, "not a regular file")

	must(w.Write(testkit.Golden("k6")))
	require.NoError(t, w.Close())
	var f bloom.Filter
	require.NoError(t, bloom.Load(path, &f))
	require.True(t, f.TestString("key-7"))
}

func TestOpenOfANamedPipeDoesNotWait(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, unix.Mkfifo(path, 0o600))
	result := make(chan error, 1)
	go func() {
		_, err := bloom.Open(path)
		result <- err
	}()
	select {
	case err := <-result:
		require.ErrorIs(t, err, bloom.ErrCorrupt)
		require.ErrorContains(t, err, path+": ")
	case <-time.After(30 * time.Second):
		require.Fail(t, "Open waits for a writer")
	}
}

func isMapped(path string) bool {
	return strings.Contains(string(must(os.ReadFile("/proc/self/maps"))), path)
}

func TestViewIsUnmappedByCloseOrTheCollector(t *testing.T) {
	path := testkit.FileWith(t, testkit.Golden("k6"))
	v := must(bloom.Open(path))
	require.True(t, isMapped(path))
	require.NoError(t, v.Close())
	require.False(t, isMapped(path))

	v = must(bloom.Open(path))
	runtime.GC()
	require.True(t, isMapped(path) && v.TestString("key-1"))
	require.Eventually(t, func() bool {
		runtime.GC()
		return !isMapped(path)
	}, time.Minute, time.Millisecond)
}
