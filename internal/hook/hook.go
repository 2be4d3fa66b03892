// Package hook lets a test act in the middle of a call, at places that timing alone
// would almost never hit. It compiles to nothing without the build tag "hooks".
package hook

// A Point is such a place.
type Point uint8

const (
	// ReadingBytes is after the address of a filter's bytes is known, and before they are read.
	ReadingBytes Point = iota
	// BetweenParts is in a lookup, after one stage or generation has said no.
	BetweenParts
	// BeforeLock is in a write, after the key was looked up and before its lock is taken.
	BeforeLock
	// BetweenWindows is in a lookup of a cuckoo filter, after its first window was read and before its second.
	BetweenWindows
	// MidMove is in a write to a cuckoo filter, between any two of its steps that a lookup can see.
	MidMove
)
