//go:build !purego

package kernel

import (
	"github.com/bloom/bloom/internal/stored"
)

// The parts of the format that the assembly reads. The blocks follow the lead, and the lines follow K.
const (
	storedPlainLead   = stored.Lead | uint64(stored.KindPlain)<<48
	storedResidue     = stored.Residue ^ 0xffffffff // the CRC32 instruction does not invert its result
	storedHeaderBytes = stored.HeaderBytes
	storedFrameBytes  = stored.HeaderBytes + stored.ChecksumBytes
	storedAtSeed      = stored.AtSeed
	storedAtK         = stored.AtK
)

// MayContainKey asks the size bytes at filter about a key, and is true if they are not one plain filter.
//
//go:noescape
func MayContainKey(filter *byte, size int, key *byte, n int) bool

// MayContainHash is MayContainKey for a hash.
//
//go:noescape
func MayContainHash(filter *byte, size int, h uint64) bool

func mayContainKeyGo(filter *byte, size int, key *byte, n int) bool {
	return MayContainHash(filter, size, HashAt(key, n))
}

// Linters do not see uses in assembly.
var (
	_, _ = mayContainKeyGo, mayContainHashPortable
	_    = [...]uint64{storedPlainLead, storedResidue, storedHeaderBytes, storedFrameBytes, storedAtSeed, storedAtK}
)
