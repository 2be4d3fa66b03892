//go:build unix

package spill

import (
	"fmt"

	"golang.org/x/sys/unix"
)

const canMap = true

func mapMemory(size int) ([]byte, error) {
	memory, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return nil, fmt.Errorf("the system refuses %d bytes: %w", size, err)
	}
	adviseHugePages(memory)
	return memory, nil
}

// unmapMemory cannot report a failure, which would only leave the memory to the end of the process.
func unmapMemory(memory []byte) { _ = unix.Munmap(memory) }
