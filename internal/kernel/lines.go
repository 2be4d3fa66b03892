package kernel

// mostStandIns is a power of two, so that a remainder spares a check of the bounds.
const mostStandIns = 2 * ChunkKeys

// TestAndAddLines is TestAndAddHash for each of some hashes, in order, in an array of several lines.
//
// Were the lines taken one after another, a key could be found through the bits of a later one. So the batch
// kernel gets them key by key, each line as a stand-in: the hash that the first salt takes to the same bits.
func TestAndAddLines(a *Array, hashes []uint64, found []bool) (hits int) {
	var (
		standIns [mostStandIns]uint64
		had      [mostStandIns + MaxLines]bool
	)
	for lines := int(a.Lines); len(hashes) > 0; {
		n := min(len(hashes), mostStandIns/lines)
		for line := uint8(1); line < a.Lines; line++ {
			putStandIns(&standIns, hashes[:n], uint(line), uint(lines), a.Salt^a.SaltOf(line))
		}
		ProbeChunk(a, OpTestAndAdd, a.Salt, standIns[:n*lines], had[:])
		hits += joinAnswers(found[:n], &had, uint(lines))
		hashes, found = hashes[n:], found[n:]
	}
	return hits
}

// putStandIns writes those of a line, whose salt differs from the first by change, and those of line 0.
func putStandIns(standIns *[mostStandIns]uint64, hashes []uint64, line, lines uint, change uint64) {
	at := uint(0)
	for _, h := range hashes {
		standIns[at%mostStandIns], standIns[(at+line)%mostStandIns] = h, unspread(spread(h)^change)
		at += lines
	}
}

// joinAnswers finds a key if each of its lines had its bits. Those answers fit one word.
func joinAnswers(found []bool, had *[mostStandIns + MaxLines]bool, lines uint) (hits int) {
	bytes, all, at := bytesOf(had[:]), uint64(0x0101010101010101)>>(64-8*lines), uint(0)
	for i := range found {
		present := ^le.Uint64(bytes[at%mostStandIns:][:8])&all == 0
		found[i] = present
		hits += OneIf(present)
		at += lines
	}
	return hits
}
