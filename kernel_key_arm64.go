//go:build !purego

package bloom

// probeKeyNEON applies o to every line of a hash, and reports whether all had their bits.
//
//go:noescape
func probeKeyNEON(a *blockArray, o op, h uint64) bool

func testHash(a *blockArray, h uint64) bool {
	if a.path.kernel() == portable {
		return testHashPortable(a, h)
	}
	return probeKeyNEON(a, opTest, h)
}

func addHash(a *blockArray, h uint64) { testAndAddHash(a, h) }

func testAndAddHash(a *blockArray, h uint64) bool {
	if a.path.kernel() == portable {
		return testAndAddHashPortable(a, h)
	}
	return probeKeyNEON(a, opTestAndAdd, h)
}
