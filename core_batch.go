package bloom

func (f *core) testBatch(b batch, found []bool) (hits int) {
	f.mustHaveBlocks()
	b.mustFit(found)
	f.noteRead()
	if f.lines == 1 {
		return probeBatch(&f.blockArray, opTest, f.salt, b, found)
	}
	var buffer [chunkKeys]uint64
	for i := 0; i < b.n; i += chunkKeys {
		hits += testChunk(&f.blockArray, b.hashes(i, buffer[:]), found[i:])
	}
	return hits
}

// testChunk needs at most chunkKeys hashes, and room in found, like all chunk functions.
func testChunk(a *blockArray, hashes []uint64, found []bool) (hits int) {
	hits = probeChunk(a, opTest, a.salt, hashes, found)
	for line := uint8(1); line < a.lines && hits > 0; line++ {
		if hits == len(hashes) {
			hits = probeChunk(a, opTest, a.saltOf(line), hashes, found)
		} else {
			hits = retestChunk(a, a.saltOf(line), hashes, found)
		}
	}
	return hits
}

// retestChunk probes a further line for only those keys that are still found.
func retestChunk(a *blockArray, salt uint64, hashes []uint64, found []bool) (hits int) {
	var (
		left   [chunkKeys]uint64
		origin [chunkKeys]uint8
		passed [chunkKeys]bool
	)
	n := 0
	for i, h := range hashes {
		left[n], origin[n] = h, uint8(i)
		n += oneIf(found[i])
	}
	hits = probeChunk(a, opTest, salt, left[:n], passed[:])
	for j, i := range origin[:n] {
		found[i] = passed[j]
	}
	return hits
}

// prefetchChunk starts to fetch every block of the keys.
func (f *core) prefetchChunk(hashes []uint64) {
	for line := range f.lines {
		probeChunk(&f.blockArray, opPrefetch, f.saltOf(line), hashes, nil)
	}
}

// addAlone adds keys as the only writer. With a found that is not nil, it is
// TestAndAdd. It leaves Count alone.
func (f *core) addAlone(b batch, found []bool) (hits int) {
	if f.lines == 1 {
		return probeBatch(&f.blockArray, opToAdd(found), f.salt, b, found)
	}
	var buffer [chunkKeys]uint64
	for i := 0; i < b.n; i += chunkKeys {
		hashes := b.hashes(i, buffer[:])
		if found == nil {
			for line := range f.lines {
				probeChunk(&f.blockArray, opAdd, f.saltOf(line), hashes, nil)
			}
			continue
		}
		// Line by line, a key could be found through the bits of a later one.
		f.prefetchChunk(hashes)
		for j, h := range hashes {
			hits += note(found, i+j, testAndAddHash(&f.blockArray, h))
		}
	}
	return hits
}
