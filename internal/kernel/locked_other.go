//go:build (!amd64 && !arm64) || purego

package kernel

// AddLineLocked adds one line of a chunk of keys under the locks of their shards, and counts nothing. With a
// found that is not nil, it sets that to whether each had its bits, and returns how many had.
func AddLineLocked(a *Array, s *Shards, salt uint64, hashes []uint64, found []bool) (hits int) {
	return addLineLockedPortable(a, s, salt, hashes, found)
}
