//go:build !purego

package ribbon

import (
	"unsafe"

	bloomkernel "github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
)

// The assembly loads these in pairs, so their order matters.
type shortcuts struct {
	body, marks     *byte
	seed, positions uint64 // the positions of the first layer
	columns, wide   uint64
	widest          uint64 // the columns of the first group
	bumpedBy        uint64 // a byte for each mark
}

func (t *table) prepare() {
	t.shortcuts = shortcuts{
		body: unsafe.SliceData(t.body), marks: unsafe.SliceData(t.marks),
		seed: t.seed, positions: positionsIn(t.groups[0]),
		columns: uint64(t.columns), wide: uint64(t.wide),
		widest: t.columnsOf(0), bumpedBy: uint64(le.Uint32(bumpedBy[:])),
	}
}

// The methods inline to one call of these three, which jump back to Go for what they cannot do.

//go:noescape
func testKey(t *table, key *byte, n int) bool

//go:noescape
func testHash(t *table, h uint64) bool

//go:noescape
func mayContainHash(start *byte, size int, h uint64) bool

func testKeyGo(t *table, key *byte, n int) bool { return testHash(t, bloomkernel.HashAt(key, n)) }

//go:noescape
func testChunkNEON(t *table, hashes []uint64, found *bool) (hits int)

func testChunk(t *table, hashes []uint64, found []bool) (hits int) {
	if t.kernel != neon {
		return testChunkPortable(t, hashes, found)
	}
	return testChunkNEON(t, hashes, &found[0])
}

var hasCRC32 = bloomkernel.HasCRC32()

// What the assembly needs from package stored.
const (
	headerBytes = stored.HeaderBytes
	ribbonLead  = stored.Lead | uint64(stored.KindRibbon)<<48
	crcRegister = ^uint32(stored.Residue)
)

// Linters do not see uses in assembly.
var _, _, _, _, _, _ = testKeyGo, mayContainHashGo, hasCRC32, headerBytes, ribbonLead, crcRegister
