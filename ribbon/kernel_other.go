//go:build purego || !(amd64 || arm64)

package ribbon

type shortcuts struct{}

func (t *table) prepare() { t.shortcuts = shortcuts{} }

func testHash(t *table, h uint64) bool { return testHashPortable(t, h) }

func testChunk(t *table, hashes []uint64, found []bool) (hits int) {
	return testChunkPortable(t, hashes, found)
}

func mayContainHash(start *byte, size int, h uint64) bool { return mayContainHashGo(start, size, h) }

func reduce(m *matrix, rows int) { reducePortable(m, rows) }

func solve(words, next []uint32, p *pivots) { solvePortable(words, next, p) }
