//go:build unix

package mapping

import "golang.org/x/sys/unix"

// waitsForDisk reports whether a page fault of this process waited for the disk while touch ran.
func waitsForDisk(touch func()) bool {
	var before, after unix.Rusage
	failed := unix.Getrusage(unix.RUSAGE_SELF, &before) != nil
	touch()
	return failed || unix.Getrusage(unix.RUSAGE_SELF, &after) != nil || after.Majflt != before.Majflt
}
