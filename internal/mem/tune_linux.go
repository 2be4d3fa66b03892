package mem

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// adviseHugePages spares random probes of memory most of their TLB misses.
func adviseHugePages(memory []byte) {
	if hugePagesDisabled(os.Getenv("GODEBUG")) {
		return
	}
	const hugePage = 2 << 20
	memory = memory[gap(memory, hugePage):]
	// A kernel without huge pages refuses, and the memory works all the same.
	_ = unix.Madvise(memory[:len(memory)&^(hugePage-1)], unix.MADV_HUGEPAGE)
}

// hugePagesDisabled reads the runtime's setting for its heap, of which the last one counts.
func hugePagesDisabled(godebug string) (disabled bool) {
	for setting := range strings.SplitSeq(godebug, ",") {
		if value, ok := strings.CutPrefix(setting, "disablethp="); ok {
			if n, err := strconv.Atoi(value); err == nil {
				disabled = n != 0
			}
		}
	}
	return disabled
}

// memoryLimit returns the limit of the container. Linux grants a mapping above
// it, and kills the process once the pages are used.
func memoryLimit() uint64 { return cgroupLimit(os.DirFS("/")) }

// cgroupLimit returns the lowest memory limit on this process's control group
// and its ancestors, in either version of the interface.
func cgroupLimit(root fs.FS) uint64 {
	limit := uint64(math.MaxUint64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // no file, no limit
	for line := range strings.Lines(string(groups)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controller, group, _ := strings.Cut(line, ":")
		file, ok := map[string]string{"": "memory.max", "memory": "memory.limit_in_bytes"}[controller]
		for group = path.Join("/", group); ok; group, ok = path.Dir(group), group != "/" {
			text, _ := fs.ReadFile(root, path.Join("sys/fs/cgroup", controller, group, file))
			if n, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64); err == nil {
				limit = min(limit, n)
			}
		}
	}
	return limit
}
