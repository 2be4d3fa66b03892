package spill

import "golang.org/x/sys/unix"

// adviseHugePages spares a large region most of its page faults. A kernel without huge
// pages refuses, and the memory works all the same.
func adviseHugePages(memory []byte) {
	if len(memory) >= 4<<20 {
		_ = unix.Madvise(memory, unix.MADV_HUGEPAGE)
	}
}
