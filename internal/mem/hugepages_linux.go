package mem

import (
	"bytes"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// An extent is a range of addresses in the heap, which the runtime never unmaps.
type extent struct{ start, end uintptr }

// advised has the extents whose advice is yet to be taken back.
var advised struct {
	sync.Mutex
	extents []*extent
}

// adviseHugePages spares random probes of memory most of their TLB misses.
//
// The advice belongs to the addresses, and would make whatever the heap puts there next take 2 MiB
// for each byte that it touches. So it is taken back once the memory is unreachable.
func adviseHugePages(memory []byte) {
	if hugePagesDisabled(os.Getenv("GODEBUG")) {
		return
	}
	const hugePage = 2 << 20
	start := uintptr(unsafe.Pointer(&memory[gap(memory, hugePage)]))
	e := &extent{start, start + uintptr(len(memory)-gap(memory, hugePage))&^(hugePage-1)}
	advised.Lock()
	defer advised.Unlock()
	if e.advise(unix.MADV_HUGEPAGE); onlyOnAdvice() {
		advised.extents = append(advised.extents, e)
		runtime.AddCleanup(&memory[0], takeBack, e)
	}
}

// onlyOnAdvice reports whether the system gives huge pages to none but those who ask. Linux has no way back to
// no advice, only the opposite one, which is the same as none just then. Otherwise ours changes next to nothing.
var onlyOnAdvice = sync.OnceValue(func() bool {
	setting, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled") // no file, no huge pages
	return bytes.Contains(setting, []byte("[madvise]"))
})

// takeBack leaves the advice wherever another filter has got the same addresses meanwhile.
func takeBack(e *extent) {
	advised.Lock()
	defer advised.Unlock()
	advised.extents = slices.DeleteFunc(advised.extents, func(other *extent) bool { return other == e })
	e.advise(unix.MADV_NOHUGEPAGE)
	for _, other := range advised.extents {
		if other.start < e.end && e.start < other.end {
			other.advise(unix.MADV_HUGEPAGE)
		}
	}
}

func (e *extent) advise(advice uintptr) {
	// A kernel without huge pages refuses, and the memory works all the same.
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, e.start, e.end-e.start, advice)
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
