//go:build (!amd64 && !arm64) || purego || race

package stripe

// Add adds n.
func (c Cells) Add(n uint64) { c.addCommon(Pick(1<<16), n) }
