//go:build !purego

package bloom

// A call costs about as much as a probe. So the methods inline to one call of
// these, which hash the key and choose the kernel themselves, and jump back to
// Go for what they cannot do.

//go:noescape
func testKey(a *blockArray, key *byte, n int) bool

//go:noescape
func addKey(a *blockArray, key *byte, n int)

//go:noescape
func testAndAddKey(a *blockArray, key *byte, n int) bool

//go:noescape
func testHash(a *blockArray, h uint64) bool

//go:noescape
func addHash(a *blockArray, h uint64)

//go:noescape
func testAndAddHash(a *blockArray, h uint64) bool

// Where the assembly jumps to. Each has the signature of the function it finishes.

func testKeyGo(a *blockArray, key *byte, n int) bool       { return testHash(a, hashAt(key, n)) }
func addKeyGo(a *blockArray, key *byte, n int)             { addHash(a, hashAt(key, n)) }
func testAndAddKeyGo(a *blockArray, key *byte, n int) bool { return testAndAddHash(a, hashAt(key, n)) }

// Linters do not see uses in assembly.
var _, _, _, _, _ = testKeyGo, addKeyGo, testAndAddKeyGo, testHashPortable, testAndAddHashPortable
