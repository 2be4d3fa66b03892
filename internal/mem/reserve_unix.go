//go:build unix

package mem

import "golang.org/x/sys/unix"

// try asks for memory as the runtime would, and gives it back untouched. A limit on
// the address space counts what is reserved, and all others what is used.
func (g growth) try() error {
	if err := tryMapping(g.reserved, unix.PROT_NONE); err != nil {
		return err
	}
	return tryMapping(g.used, unix.PROT_READ|unix.PROT_WRITE)
}

func tryMapping(size uint64, protection int) error {
	memory, err := unix.Mmap(-1, 0, int(size), protection, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return err
	}
	return unix.Munmap(memory)
}
