//go:build !purego

package ribbon

import "github.com/bloom/bloom/internal/stored"

// In a filter that is larger than the caches, the CPU overlaps as many lookups as it has
// integer registers for. So each result that these tables save is worth about 3% there.

// Each array has the value for a key in the wide groups, and then that for the others.
type shortcuts struct {
	positions uint64    // of the first layer
	wideBelow uint64    // a key in a lower group has the further column
	stride    [2]uint64 // the bytes of a group
	origin    [2]*byte  // the border of a key in group g is g strides further
	first     [2]uint8  // which of the last eight columns there are
	most      int32     // columns of the widest group, less one
}

func (t *table) prepare() {
	s := &t.shortcuts
	s.positions, s.wideBelow = positionsIn(t.groups[0]), uint64(max(t.wide, 1)-1)
	s.most = int32(t.columnsOf(0)) - 1
	for i, columns := range []uint64{t.columnsOf(0), uint64(t.columns)} {
		s.stride[i], s.first[i] = wordBytes*columns, ^(uint8(0xff) >> columns)
		// Where all groups are wide, the second origin is not used, and may lie past the body.
		s.origin[i] = &t.body[min(wordBytes*(columns+uint64(i)*uint64(t.wide)), uint64(len(t.body)-1))]
	}
}

// bumpTests is indexed by the low byte of a position. The key is bumped if its byte of
// marks, masked with the first entry, is above the second.
var bumpTests = func() (tests [2][256]uint8) {
	for position := range 256 {
		shift, highest := position/bucketSlots*2, bumpNone
		for bumpedBy[highest+1] <= uint8(position%bucketSlots) {
			highest++
		}
		tests[0][position], tests[1][position] = 3<<shift, uint8(highest)<<shift
	}
	return tests
}()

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
var _, _, _, _, _ = mayContainHashGo, bumpTests, headerBytes, ribbonLead, crcRegister
