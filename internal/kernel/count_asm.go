//go:build (amd64 || arm64) && !purego

package kernel

// CountKey steps the counters of a key, and reports whether no bit flipped.
//
//go:noescape
func CountKey(a *Array, counters *byte, step *countStep, key *byte, n int) (same bool)

// CountHash is CountKey for a hash.
//
//go:noescape
func CountHash(a *Array, counters *byte, step *countStep, h uint64) (same bool)

// Where the assembly jumps to.
func countKeyGo(a *Array, counters *byte, step *countStep, key *byte, n int) bool {
	return CountHash(a, counters, step, HashAt(key, n))
}

// Linters do not see uses in assembly.
var _, _ = countKeyGo, countHashPortable
