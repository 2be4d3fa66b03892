//go:build !purego

package kernel

import "github.com/bloom/bloom/internal/stripe"

const cellRoom = stripe.RoomOffset

// AddKeyInStack adds a key to the newest array, counts it, and says whether it was present.
//
//go:noescape
func AddKeyInStack(ref *StackRef, key *byte, n int, mode StackMode) StackOutcome

// AddHashInStack is AddKeyInStack for a hash.
//
//go:noescape
func AddHashInStack(ref *StackRef, h uint64, mode StackMode) StackOutcome

// Where the assembly jumps to. Each has the signature of the function it finishes.

func addKeyInStackGo(ref *StackRef, key *byte, n int, mode StackMode) StackOutcome {
	return addHashInStackPortable(ref, HashAt(key, n), mode)
}

func addLongKeyInStack(ref *StackRef, key *byte, n int, mode StackMode) StackOutcome {
	return AddHashInStack(ref, HashAt(key, n), mode)
}

func countKeyInStack(ref *StackRef, _ *byte, _ int, mode StackMode) StackOutcome {
	return ref.Load().found(mode)
}

func countHashInStack(ref *StackRef, _ uint64, mode StackMode) StackOutcome {
	return ref.Load().found(mode)
}

// Linters do not see uses in assembly.
var _, _, _, _, _ = addKeyInStackGo, addLongKeyInStack, countKeyInStack, countHashInStack, cellRoom
