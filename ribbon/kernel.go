package ribbon

import (
	"golang.org/x/sys/cpu"

	bloomkernel "github.com/bloom/bloom/internal/kernel"
)

// An architecture supplies a type shortcuts, for what (*table).prepare works out once so
// that its kernels need not, and these functions. Each has a portable twin, which is always
// compiled and which the others must match bit for bit.
//
//	testHash(t *table, h uint64) bool                               testHashPortable
//	testChunk(t *table, hashes []uint64, found []bool) (hits int)   testChunkPortable
//	mayContainHash(start *byte, size int, h uint64) bool            mayContainHashGo
//	reduce(m *matrix, rows int)                                     reducePortable
//	solve(words, next []uint32, p *pivots)                          solvePortable
//
// On arm64, testKey hashes a short key too. key_other.go has it for all others.
//
// The table of a zero View is nil, which testHash leaves to its twin.
//
// A probe loads eight columns at a time, from a group's end backwards. With fewer
// columns left it reads into what lies before the group, at worst the header, and
// ignores those lanes.

// A kernel is an instruction set in which those functions are written.
type kernel uint8

const (
	portable kernel = iota // also that of a list
	closed                 // that of a closed View, which the portable code reports
	avx2
	avx512
	neon
)

// bestKernel follows that of package bloom. Calls reach it by a plain branch, because a call
// through a function value would move the caller's keys to the heap.
var bestKernel = detectKernel()

func detectKernel() kernel {
	switch bloomkernel.Best {
	case bloomkernel.AVX512:
		if cpu.X86.HasAVX512VPOPCNTDQ && cpu.X86.HasAVX512BW {
			return avx512
		}
		return avx2
	case bloomkernel.AVX2:
		return avx2
	case bloomkernel.NEON:
		return neon
	default:
		return portable
	}
}

// chunkKeys is the most keys that testChunk takes. It bounds the time in assembly,
// which cannot be preempted, and the room on the stack.
const chunkKeys = 256

// testChunkPortable needs 1 to chunkKeys hashes, and room in found for their answers.
func testChunkPortable(t *table, hashes []uint64, found []bool) (hits int) {
	for i, h := range hashes {
		if found[i] = testHashPortable(t, h); found[i] {
			hits++
		}
	}
	return hits
}
