//go:build !purego

package bloom

//go:noescape
func countKey(a *blockArray, counters *byte, step *countStep, key *byte, n int) (same bool)

//go:noescape
func countHash(a *blockArray, counters *byte, step *countStep, h uint64) (same bool)

// Where the assembly jumps to.
func countKeyGo(a *blockArray, counters *byte, step *countStep, key *byte, n int) bool {
	return countHash(a, counters, step, hashAt(key, n))
}

// Linters do not see uses in assembly.
var _, _ = countKeyGo, countHashPortable
