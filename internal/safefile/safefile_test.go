package safefile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

func oldFile(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte("old"), 0o600))
	return path
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func skipOnWindows(t *testing.T) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot sync a folder")
	}
}

// syncsOf replaces the content of path through a name for it, and describes each sync.
func syncsOf(t *testing.T, name, path string) (syncs []string) {
	t.Helper()
	require.NoError(t, replace(name, strings.NewReader("new"), func(f *os.File) error {
		what := "its folder"
		if !sameFile(f.Name(), filepath.Dir(path)) {
			what = "a file of " + contentOf(t, f.Name())
		}
		syncs = append(syncs, what+" while the path holds "+contentOf(t, path))
		return f.Sync()
	}))
	return syncs
}

var bothSyncs = []string{"a file of new while the path holds old", "its folder while the path holds new"}

func TestFileIsSyncedBeforeTheRenameAndTheFolderAfter(t *testing.T) {
	skipOnWindows(t)
	path := oldFile(t)
	require.Equal(t, bothSyncs, syncsOf(t, path, path))

	path, link := oldFile(t), filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.Symlink(path, link))
	require.Equal(t, bothSyncs, syncsOf(t, link, path))

	path = oldFile(t)
	t.Chdir(filepath.Dir(path))
	require.Equal(t, bothSyncs, syncsOf(t, "file", path))
}

// failingSync fails the sync with a number, from 1.
func failingSync(number int, err error) func(*os.File) error {
	return func(*os.File) error {
		if number--; number == 0 {
			return err
		}
		return nil
	}
}

func TestFailedSyncIsReportedWithWhatIsInPlace(t *testing.T) {
	skipOnWindows(t)
	path, errDisk := oldFile(t), errors.New("disk on fire")
	require.ErrorIs(t, replace(path, strings.NewReader("new"), failingSync(1, errDisk)), errDisk)
	require.Equal(t, "old", contentOf(t, path))
	left, err := os.ReadDir(filepath.Dir(path))
	require.NoError(t, err)
	require.Len(t, left, 1)

	err = replace(path, strings.NewReader("new"), failingSync(2, errDisk))
	require.ErrorIs(t, err, errDisk)
	require.ErrorContains(t, err, "the new file is in place")
	require.Equal(t, "new", contentOf(t, path))

	// Some file systems cannot sync a folder.
	require.NoError(t, replace(path, strings.NewReader("newer"), failingSync(2, syscall.EINVAL)))
}

// A closer closes the file behind Replace's back, which a real sync notices.
type closer struct{}

func (closer) WriteTo(w io.Writer) (int64, error) { return 0, w.(io.Closer).Close() }

func TestReplaceAsksTheSystemToSync(t *testing.T) {
	require.ErrorContains(t, Replace(oldFile(t), closer{}), "sync ")
}
