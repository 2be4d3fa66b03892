package ribbon

import "math/bits"

// A budget is how a LargeBuilder divides its memory.
type budget struct {
	blockBytes int
	storeBytes uint64 // for the blocks that stay in memory
	workers    int
	sortKeys   uint64 // the most that a worker sorts at once
}

const (
	// A block is one read or write of the disk, and each part of the keys has one open.
	leastBlockBytes = 32 << 10
	mostBlockBytes  = 1 << 20

	// workerBlocks is how many blocks a worker has open at most, which is while it splits keys.
	workerBlocks = 1<<splitBits + 4

	// sortSlackBytes is for the pages that a sort of random keys leaves partly filled.
	sortSlackBytes = 3 << 19

	// leastSortBytes is more than a worker needs to solve a segment, which it does at another time.
	leastSortBytes = 7 << 19

	// bookkeepingBytes is mostly a bit for each block of the file, at the most keys and the least memory.
	bookkeepingBytes = 4 << 20
)

// budgetFor gives the workers a fifth of the memory. More would save a pass over the disk
// for some numbers of keys, and send others there that fit in memory now.
func budgetFor(memoryBytes uint64, workers int) budget {
	memoryBytes = min(memoryBytes, 1<<(bits.UintSize/2+14)) // what the address space has room for
	blockBytes := min(max(uint64(1)<<(bits.Len64(memoryBytes)-15), leastBlockBytes), mostBlockBytes)
	forWorkers, fixed := memoryBytes/5, workerBlocks*blockBytes+sortSlackBytes
	n := min(uint64(workers), forWorkers/(fixed+leastSortBytes), 1<<maxPartBits)
	return budget{
		blockBytes: int(blockBytes),
		storeBytes: memoryBytes - forWorkers - bookkeepingBytes,
		workers:    int(n),
		sortKeys:   (forWorkers/n - fixed) / 8,
	}
}
