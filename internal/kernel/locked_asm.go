//go:build (amd64 || arm64) && !purego

package kernel

import (
	"unsafe"
)

// shardLists has the keys of a chunk in a linked list for each shard. A link is a key's place plus
// one, so that 0 ends a list. That takes one pass, where a sort takes three.
type shardLists struct {
	first [MostSortedShards]uint16
	next  [ChunkKeys]uint16
	mixed [ChunkKeys]uint64 // x of each key
}

// listByShard fills lists that are empty, in the order of the keys, and prefetches their blocks.
//
//go:noescape
func listByShard(a *Array, s *Shards, lists *shardLists, salt uint64, hashes []uint64)

// addLists goes round the shards from one on, of which it is given the lock, and empties their
// lists. It returns the first shard whose lock it finds held, or -1 at the end.
//
//go:noescape
func addLists(a *Array, s *Shards, lists *shardLists, from int, found *bool) (hits, busy int)

// AddLineLocked adds one line of a chunk of keys under the locks of their shards, and counts nothing. With a
// found that is not nil, it sets that to whether each had its bits, and returns how many had.
func AddLineLocked(a *Array, s *Shards, salt uint64, hashes []uint64, found []bool) (hits int) {
	if !a.LocksInAssembly() || len(s.Cells) > MostSortedShards {
		return addLineLockedPortable(a, s, salt, hashes, found)
	}
	if len(hashes) == 0 {
		return 0
	}
	var lists shardLists
	listByShard(a, s, &lists, salt, hashes)
	// Writers start at different shards, or one would follow the other all the way round.
	for shard := int(s.OfLine(a, hashes[0], salt)); shard >= 0; {
		s.Cells[shard].Acquire()
		var more int
		more, shard = addLists(a, s, &lists, shard, unsafe.SliceData(found))
		hits += more
	}
	return hits
}

// Linters do not see uses in assembly.
var _ = shardLists{first: [MostSortedShards]uint16{}, next: [ChunkKeys]uint16{}, mixed: [ChunkKeys]uint64{}}
