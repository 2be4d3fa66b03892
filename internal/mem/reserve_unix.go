//go:build unix

package mem

import "golang.org/x/sys/unix"

// try asks for memory as the runtime would, and gives it back untouched. A limit on
// the address space counts what is reserved, and all others what is used.
func (g growth) try() error {
	// This comes first, since it refuses a huge size at once. The reservation of one
	// is granted, and costs an emulator gigabytes for its record of the pages.
	if err := tryMapping(g.used, unix.PROT_READ|unix.PROT_WRITE); err != nil {
		return err
	}
	return tryMapping(g.reserved, unix.PROT_NONE)
}

func tryMapping(size uint64, protection int) error {
	memory, err := unix.Mmap(-1, 0, int(size), protection, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return err
	}
	return unix.Munmap(memory)
}
