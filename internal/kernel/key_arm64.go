//go:build !purego

package kernel

// probeKeyNEON applies o to every line of a hash, and reports whether all had their bits.
//
//go:noescape
func probeKeyNEON(a *Array, o Op, h uint64) bool

// TestHash is TestKey for a hash.
func TestHash(a *Array, h uint64) bool {
	if a == nil || a.dispatch.instructionSet() == Portable {
		return testHashPortable(a, h)
	}
	return probeKeyNEON(a, OpTest, h)
}

// AddHash is AddKey for a hash.
func AddHash(a *Array, h uint64) { TestAndAddHash(a, h) }

// TestAndAddHash is TestAndAddKey for a hash.
func TestAndAddHash(a *Array, h uint64) bool {
	if a.dispatch.instructionSet() == Portable {
		return testAndAddHashPortable(a, h)
	}
	return probeKeyNEON(a, OpTestAndAdd, h)
}
