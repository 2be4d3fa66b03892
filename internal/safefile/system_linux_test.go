package safefile

import (
	"encoding/binary"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

const someUser, someGroup = 4242, 4343

// aclOf returns a list in which the owner may read and write, and someUser may read.
func aclOf(group, others uint16) []byte {
	const tagOwner, tagNamedUser, noID = 0x01, 0x02, 1<<32 - 1
	list := binary.LittleEndian.AppendUint32(nil, 2)
	for _, entry := range [][3]uint32{
		{tagOwner, 6, noID}, {tagNamedUser, 4, someUser}, {tagOwningGroup, uint32(group), noID},
		{tagMask, 4, noID}, {tagOthers, uint32(others), noID},
	} {
		list = binary.LittleEndian.AppendUint32(list, entry[0]|entry[1]<<16)
		list = binary.LittleEndian.AppendUint32(list, entry[2])
	}
	return list
}

func infoOf(t *testing.T, path string) fs.FileInfo {
	t.Helper()
	info, err := os.Stat(path)
	require.NoError(t, err)
	return info
}

func setACL(t *testing.T, path, name string, list []byte) {
	t.Helper()
	err := unix.Setxattr(path, name, list, 0)
	if unsupported(err) {
		t.Skip("this file system has no access control lists")
	}
	require.NoError(t, err)
}

func requirePermissions(t *testing.T, path string, mode fs.FileMode, list []byte) {
	t.Helper()
	require.Equal(t, "new", contentOf(t, path))
	require.Equal(t, mode, infoOf(t, path).Mode())
	got, err := readACL(path)
	require.NoError(t, err)
	require.Equal(t, list, got)
}

func TestAccessControlListIsKept(t *testing.T) {
	path := oldFile(t)
	setACL(t, path, aclName, aclOf(0, 0))
	require.NoError(t, Replace(path, strings.NewReader("new")))
	requirePermissions(t, path, 0o640, aclOf(0, 0))
}

func TestOnlyANewFileInheritsTheFoldersList(t *testing.T) {
	path := oldFile(t)
	require.NoError(t, os.Chmod(path, 0o640))
	setACL(t, filepath.Dir(path), "system.posix_acl_default", aclOf(0, 0))
	require.NoError(t, Replace(path, strings.NewReader("new")))
	requirePermissions(t, path, 0o640, nil)

	require.NoError(t, Replace(path+"2", strings.NewReader("new")))
	requirePermissions(t, path+"2", 0o640, aclOf(0, 0))
}

// replaceUnprivileged runs Replace on a thread that has given up the powers of root.
func replaceUnprivileged(path string) error {
	result := make(chan error)
	go func() {
		runtime.LockOSThread() // for good, so that the thread ends with the goroutine
		var none [2]unix.CapUserData
		err := unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0])
		if err == nil {
			err = Replace(path, strings.NewReader("new"))
		}
		result <- err
	}()
	return <-result
}

func oldFileOfAnotherGroup(t *testing.T, mode fs.FileMode) string {
	t.Helper()
	path := oldFile(t)
	if err := os.Chown(path, -1, someGroup); err != nil {
		t.Skip("only root can give a file to another group")
	}
	require.NoError(t, os.Chmod(path, mode))
	return path
}

func TestGroupIsKept(t *testing.T) {
	path := oldFileOfAnotherGroup(t, 0o640)
	require.NoError(t, Replace(path, strings.NewReader("new")))
	require.Equal(t, someGroup, groupOf(infoOf(t, path)))
	requirePermissions(t, path, 0o640, nil)
}

func TestNobodyGainsWhereTheGroupCannotBeKept(t *testing.T) {
	for old, want := range map[fs.FileMode]fs.FileMode{0o640: 0o600, 0o604: 0o600, 0o664: 0o644} {
		path := oldFileOfAnotherGroup(t, old)
		require.NoError(t, replaceUnprivileged(path))
		requirePermissions(t, path, want, nil)
	}
	for _, c := range []struct{ group, others, want uint16 }{{4, 0, 0}, {0, 4, 0}, {4, 4, 4}} {
		path := oldFileOfAnotherGroup(t, 0o600)
		setACL(t, path, aclName, aclOf(c.group, c.others))
		require.NoError(t, replaceUnprivileged(path))
		requirePermissions(t, path, 0o640|fs.FileMode(c.want), aclOf(c.want, c.want))
	}
}

func TestFolderThatCannotBeListedIsNoError(t *testing.T) {
	path := oldFile(t)
	require.NoError(t, os.Chmod(filepath.Dir(path), 0o333))
	defer func() { require.NoError(t, os.Chmod(filepath.Dir(path), 0o700)) }()
	require.NoError(t, replaceUnprivileged(path))
	require.Equal(t, "new", contentOf(t, path))
}

func TestOpenFileIsReplacedOnlyUnderItsOwnName(t *testing.T) {
	path := oldFile(t)
	f, err := os.Open(path)
	require.NoError(t, err)
	r, w, err := os.Pipe()
	require.NoError(t, err)
	replaceOpen := func(f *os.File, content string) error {
		return Replace(fmt.Sprint("/dev/fd/", f.Fd()), strings.NewReader(content))
	}
	require.NoError(t, replaceOpen(f, "new")) // which takes its name away
	require.ErrorIs(t, replaceOpen(f, "newer"), ErrNotAFile)
	require.NoFileExists(t, path+" (deleted)")
	require.NoError(t, os.WriteFile(path+" (deleted)", nil, 0o600))
	require.ErrorIs(t, replaceOpen(f, "newer"), ErrNotAFile)
	require.ErrorIs(t, replaceOpen(w, "newer"), ErrNotAFile)
	require.Equal(t, "new", contentOf(t, path)+contentOf(t, path+" (deleted)"))
	for _, open := range []*os.File{f, r, w} {
		require.NoError(t, open.Close())
	}
}

func TestReplacementsAtOnceAllSucceed(t *testing.T) {
	path := oldFile(t)
	require.NoError(t, os.Symlink(path, path+".link"))
	var done sync.WaitGroup
	for range 4 {
		done.Add(1)
		go func() {
			defer done.Done()
			for range 50 {
				assert.NoError(t, replace(path+".link", strings.NewReader("new"), func(*os.File) error { return nil }))
			}
		}()
	}
	done.Wait()
	requirePermissions(t, path, 0o600, nil)
}
