//go:build (amd64 || arm64) && !purego

package kernel

// A call costs about as much as a probe. So the methods inline to one call of
// these, which hash the key and choose the kernel themselves, and jump back to
// Go for what they cannot do.

// TestKey reports whether a has every bit of a key.
//
//go:noescape
func TestKey(a *Array, key *byte, n int) bool

// AddKey sets the bits of a key.
//
//go:noescape
func AddKey(a *Array, key *byte, n int)

// TestAndAddKey is TestKey and then AddKey.
//
//go:noescape
func TestAndAddKey(a *Array, key *byte, n int) bool

// TestHash is TestKey for a hash.
//
//go:noescape
func TestHash(a *Array, h uint64) bool

// AddHash is AddKey for a hash.
//
//go:noescape
func AddHash(a *Array, h uint64)

// TestAndAddHash is TestAndAddKey for a hash.
//
//go:noescape
func TestAndAddHash(a *Array, h uint64) bool

// Where the assembly jumps to. Each has the signature of the function it finishes.

func testKeyGo(a *Array, key *byte, n int) bool       { return TestHash(a, HashAt(key, n)) }
func addKeyGo(a *Array, key *byte, n int)             { AddHash(a, HashAt(key, n)) }
func testAndAddKeyGo(a *Array, key *byte, n int) bool { return TestAndAddHash(a, HashAt(key, n)) }

// Linters do not see uses in assembly.
var _, _, _, _, _ = testKeyGo, addKeyGo, testAndAddKeyGo, testHashPortable, testAndAddHashPortable
