package stored

import (
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/bloom/bloom/internal/errs"
)

// PieceBytes is the size of one read or write: small enough to still be in cache
// when it is checksummed.
const PieceBytes = 512 << 10

// PutChecksum fills in the last bytes of a stored filter, given all the others.
func PutChecksum(filter []byte) {
	end := len(filter) - ChecksumBytes
	le.PutUint64(filter[end:], checksumOf(filter[:end]))
}

// checksumOf goes piece by piece, since the hash's assembly cannot be preempted.
func checksumOf(b []byte) uint64 {
	if len(b) <= PieceBytes {
		return xxh3.Hash(b)
	}
	var sum xxh3.Hasher
	for piece := range slices.Chunk(b, PieceBytes) {
		_, _ = sum.Write(piece) // a hash cannot fail
	}
	return sum.Sum64()
}

func compareChecksum(written []byte, computed uint64) error {
	if le.Uint64(written) != computed {
		return errs.Corrupt("the content does not match its checksum")
	}
	return nil
}
