//go:build unix

package safefile

import (
	"io/fs"
	"os"
	"syscall"
)

// copyGroup gives f the group of old, and reports whether it could. That takes a member of the group, or root.
func copyGroup(f *os.File, old fs.FileInfo) bool {
	if info, err := f.Stat(); err == nil && groupOf(info) == groupOf(old) {
		return true // even where the file system refuses every chown
	}
	return f.Chown(-1, groupOf(old)) == nil
}

func groupOf(info fs.FileInfo) int { return int(info.Sys().(*syscall.Stat_t).Gid) }
