//go:build !purego

package ribbon

type shortcuts struct{}

func (t *table) prepare() { t.shortcuts = shortcuts{} }

//go:noescape
func testChunkNEON(t *table, hashes []uint64, found *bool) (hits int)

//go:noescape
func testHashNEON(t *table, h uint64) bool

func testHash(t *table, h uint64) bool {
	if t == nil || t.kernel != neon {
		return testHashPortable(t, h)
	}
	return testHashNEON(t, h)
}

func testChunk(t *table, hashes []uint64, found []bool) (hits int) {
	if t.kernel != neon {
		return testChunkPortable(t, hashes, found)
	}
	return testChunkNEON(t, hashes, &found[0])
}

func mayContainHash(start *byte, size int, h uint64) bool { return mayContainHashGo(start, size, h) }
