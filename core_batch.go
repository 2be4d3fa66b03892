package bloom

import (
	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/kernel"
)

func (f *core) testBatch(b kernel.Batch, found []bool) (hits int) {
	f.array.MustHaveBlocks()
	b.MustFit(found)
	f.array.RaceRead()
	if f.mapped == nil {
		return f.testPart(b, found)
	}
	const span = 4096 // keys, after which the file may have turned out to be warm, or no longer known to be
	for i := 0; i < b.N; {
		end := min(i+span, b.N)
		for step := min(f.mapped.ProbesPerCall(end-i), span); i < end; i = min(i+step, end) {
			hits += f.testPart(b.Part(i, min(step, end-i)), found[i:])
		}
	}
	return hits
}

func (f *core) testPart(b kernel.Batch, found []bool) (hits int) {
	hook.Reach(hook.ReadingBytes)
	if f.array.Lines == 1 {
		return kernel.ProbeBatch(&f.array, kernel.OpTest, f.array.Salt, b, found)
	}
	var buffer [kernel.ChunkKeys]uint64
	for i := 0; i < b.N; i += kernel.ChunkKeys {
		hits += testChunk(&f.array, b.Hashes(i, buffer[:]), found[i:])
	}
	return hits
}

// testChunk needs at most ChunkKeys hashes, and room in found, like all chunk functions.
func testChunk(a *kernel.Array, hashes []uint64, found []bool) (hits int) {
	hits = kernel.ProbeChunk(a, kernel.OpTest, a.Salt, hashes, found)
	for line := uint8(1); line < a.Lines && hits > 0; line++ {
		if hits == len(hashes) {
			hits = kernel.ProbeChunk(a, kernel.OpTest, a.SaltOf(line), hashes, found)
		} else {
			hits = retestChunk(a, a.SaltOf(line), hashes, found)
		}
	}
	return hits
}

// retestChunk probes a further line for only those keys that are still found.
func retestChunk(a *kernel.Array, salt uint64, hashes []uint64, found []bool) (hits int) {
	var (
		left   [kernel.ChunkKeys]uint64
		origin [kernel.ChunkKeys]uint16
		passed [kernel.ChunkKeys]bool
	)
	n := 0
	for i, h := range hashes {
		left[n], origin[n] = h, uint16(i)
		n += kernel.OneIf(found[i])
	}
	hits = kernel.ProbeChunk(a, kernel.OpTest, salt, left[:n], passed[:])
	for j, i := range origin[:n] {
		found[i] = passed[j]
	}
	return hits
}

// prefetchChunk starts to fetch every block of the keys.
func (f *core) prefetchChunk(hashes []uint64) {
	for line := range f.array.Lines {
		kernel.ProbeChunk(&f.array, kernel.OpPrefetch, f.array.SaltOf(line), hashes, nil)
	}
}

// addAlone adds keys as the only writer. With a found that is not nil, it is
// TestAndAdd. It leaves Count alone.
func (f *core) addAlone(b kernel.Batch, found []bool) (hits int) {
	if f.array.Lines == 1 {
		return kernel.ProbeBatch(&f.array, kernel.OpToAdd(found), f.array.Salt, b, found)
	}
	var buffer [kernel.ChunkKeys]uint64
	for i := 0; i < b.N; i += kernel.ChunkKeys {
		hashes := b.Hashes(i, buffer[:])
		if found != nil {
			hits += kernel.TestAndAddLines(&f.array, hashes, found[i:])
			continue
		}
		for line := range f.array.Lines {
			kernel.ProbeChunk(&f.array, kernel.OpAdd, f.array.SaltOf(line), hashes, nil)
		}
	}
	return hits
}
