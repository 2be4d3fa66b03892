package pebblefilter_test

import (
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/sys/unix"
)

// withoutPageCache returns a file system whose reads come from the disk, as they would
// in a database that is far larger than the memory.
func withoutPageCache(*testing.B) vfs.FS { return uncachedFS{vfs.Default} }

type uncachedFS struct{ vfs.FS }

func (fs uncachedFS) Open(name string, opts ...vfs.OpenOption) (vfs.File, error) {
	file, err := fs.FS.Open(name, opts...)
	if err != nil {
		return nil, err
	}
	return uncachedFile{file}, nil
}

type uncachedFile struct{ vfs.File }

func (f uncachedFile) ReadAt(to []byte, offset int64) (int, error) {
	if err := unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_DONTNEED); err != nil {
		return 0, err
	}
	return f.File.ReadAt(to, offset)
}
