package kernel

// What the kernel for one line of many keys beside other writers takes, and its portable twin.

// MostSortedShards is the most shards for which sorting a chunk by shard can pay.
const MostSortedShards = 256

// addLineLockedPortable sorts the keys by shard, so as to take each lock once. The sort is
// stable, so the keys of a block keep their order and get the answers of a loop.
func addLineLockedPortable(a *Array, s *Shards, salt uint64, hashes []uint64, found []bool) (hits int) {
	ProbeChunk(a, OpPrefetch, salt, hashes, nil)

	const buckets = MostSortedShards // more shards share buckets, and some lock is then taken twice
	var (
		ids    [ChunkKeys]uint32
		starts [buckets + 1]uint16
		sorted [ChunkKeys]uint64
		origin [ChunkKeys]uint16
		passed [ChunkKeys]bool
	)
	for i, h := range hashes {
		ids[i] = s.OfLine(a, h, salt)
		starts[ids[i]%buckets+1]++
	}
	for b := range min(len(s.Cells), buckets) {
		starts[b+1] += starts[b]
	}
	for i, h := range hashes {
		at := &starts[ids[i]%buckets]
		sorted[*at%ChunkKeys], origin[*at%ChunkKeys] = h, uint16(i)
		*at++
	}

	answers := passed[:]
	if found == nil {
		answers = nil
	}
	for lo := 0; lo < len(hashes); {
		id, hi := ids[origin[lo]], lo+1
		for hi < len(hashes) && ids[origin[hi]] == id {
			hi++
		}
		s.Cells[id].Acquire()
		hits += ProbeChunk(a, OpToAdd(found), salt, sorted[lo:hi], AnswersFrom(answers, lo))
		s.Cells[id].Release(0)
		lo = hi
	}
	if found != nil {
		for j, i := range origin[:len(hashes)] {
			found[i] = passed[j]
		}
	}
	return hits
}
