//go:build (amd64 || arm64) && !purego && !race

package stripe

import "unsafe"

// The runtime keeps these two for packages that use them; see go.dev/issue/67401.

//go:linkname procPin runtime.procPin
func procPin() int

//go:linkname procUnpin runtime.procUnpin
func procUnpin()

// Add adds n. While it is pinned, a goroutine is the only one on its processor, so it
// can count in that processor's cell without a locked instruction. An aligned 64-bit
// store is never torn on these CPUs.
func (c Cells) Add(n uint64) {
	if p := procPin(); uint(p) < uint(len(c)) {
		*(*uint64)(unsafe.Pointer(&c[p].owned)) += n
		procUnpin()
	} else {
		procUnpin()
		c.addCommon(p, n)
	}
}
