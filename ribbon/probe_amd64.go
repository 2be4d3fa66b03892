//go:build !purego

package ribbon

import "github.com/bloom/bloom/internal/stored"

// A call costs about as much as a probe. So the methods inline to one call of these,
// which choose the kernel themselves, and jump back to Go for what they cannot do.

//go:noescape
func testHash(t *table, h uint64) bool

//go:noescape
func mayContainHash(start *byte, size int, h uint64) bool

//go:noescape
func testChunkVector(t *table, hashes []uint64, found *bool) (hits int)

func testChunk(t *table, hashes []uint64, found []bool) (hits int) {
	if t.kernel < avx2 {
		return testChunkPortable(t, hashes, found)
	}
	return testChunkVector(t, hashes, &found[0])
}

// What the assembly needs from package stored.
const (
	headerBytes = stored.HeaderBytes
	ribbonLead  = stored.Lead | uint64(stored.KindRibbon)<<48
	crcRegister = ^uint32(stored.Residue)
)

// Linters do not see uses in assembly.
var _, _, _, _ = mayContainHashGo, headerBytes, ribbonLead, crcRegister
