//go:build unix

package testkit

import (
	"os"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// Guarded returns memory between two pages that cannot be read, so that a
// kernel which strays by one byte crashes the test.
func Guarded(t *testing.T, atLeast int) []byte {
	t.Helper()
	page := os.Getpagesize()
	size := (atLeast + page - 1) / page * page
	memory := Must(unix.Mmap(-1, 0, size+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE))
	t.Cleanup(func() { require.NoError(t, unix.Munmap(memory)) })
	require.NoError(t, unix.Mprotect(memory[page:][:size], unix.PROT_READ|unix.PROT_WRITE))
	return memory[page:][:size:size]
}

// AtEnd returns the last n values that fit memory.
func AtEnd[T any](memory []byte, n int) []T {
	var value T
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[len(memory)-n*int(unsafe.Sizeof(value))])), n)
}
