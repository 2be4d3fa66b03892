//go:build unix

package mapping

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func mapFile(f *os.File, size int) ([]byte, error) {
	data, err := unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED)
	if errors.Is(err, unix.ENODEV) { // the file system has no mappings
		return nil, errors.ErrUnsupported
	}
	return data, err
}

func unmap(data []byte) error { return unix.Munmap(data) }

func outOfMemory(err error) bool { return errors.Is(err, unix.ENOMEM) }

func adviseReadAhead(data []byte, on bool) {
	advice := unix.MADV_RANDOM
	if on {
		advice = unix.MADV_NORMAL
	}
	_ = unix.Madvise(data, advice) // the bytes are the same without it
}
