//go:build unix

package ribbon

import (
	"os"

	"golang.org/x/sys/unix"
)

// guarded returns memory between two pages that cannot be read, so that a kernel which
// strays by one byte crashes the test. It lasts until the tests end.
func guarded() []byte {
	page := os.Getpagesize()
	memory := must(unix.Mmap(-1, 0, guardedBytes+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE))
	memory = memory[page:][:guardedBytes:guardedBytes]
	return must(memory, unix.Mprotect(memory, unix.PROT_READ|unix.PROT_WRITE))
}
