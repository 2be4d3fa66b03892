//go:build (!amd64 && !arm64) || purego

package kernel

// AddKeyInStack adds a key to the newest array, counts it, and says whether it was present.
func AddKeyInStack(ref *StackRef, key *byte, n int, mode StackMode) StackOutcome {
	return addHashInStackPortable(ref, HashAt(key, n), mode)
}

// AddHashInStack is AddKeyInStack for a hash.
func AddHashInStack(ref *StackRef, h uint64, mode StackMode) StackOutcome {
	return addHashInStackPortable(ref, h, mode)
}
