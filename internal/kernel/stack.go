package kernel

import (
	"sync/atomic"

	"github.com/bloom/bloom/internal/hook"
)

// What the kernel for one key in the stages or generations of a filter takes, and its portable twin.

// A Stack is arrays with one seed, newest first, of which only the newest is written. It never changes.
//
// A write takes one of the Room in the shard of the key's first line. So the owner bounds the keys
// of an array with no counter that all writers share, and stops them by taking the Room away.
type Stack struct {
	Arrays []Array
	Shards Shards // of the newest
}

// A StackRef points to the Stack that writers use. The owner takes all Room away before it replaces that.
type StackRef = atomic.Pointer[Stack]

// A StackMode says what an add does about a key that the Stack already has.
type StackMode uint8

// The flags of a StackMode.
const (
	AskOlder     StackMode = 1 << iota // a key in an older array is present
	Renew                              // it goes into the newest all the same
	CountRepeats                       // a key is counted even if it is present
)

// A StackOutcome is what came of an add.
type StackOutcome uint8

// The StackOutcomes.
const (
	Absent StackOutcome = iota // and it is added
	Present
	NoRoom // in its shard, so nothing has changed
)

// addHashInStackPortable has one winner for a new key. The older arrays get no more keys, and
// the newest is asked again under the locks, where the Stack is also seen to be still the one in use.
func addHashInStackPortable(ref *StackRef, h uint64, mode StackMode) StackOutcome {
	for {
		s := ref.Load()
		newest := &s.Arrays[0]
		if TestHash(newest, h) {
			return s.found(mode)
		}
		inOlder := mode&AskOlder != 0 && hasAny(s.Arrays[1:], h)
		if inOlder && mode&Renew == 0 {
			return s.found(mode)
		}
		hook.Reach(hook.BeforeLock)
		var held KeyLocks
		s.Shards.LockKey(newest, h, &held)
		current, room := ref.Load() == s, &s.Shards.Cells[held.ids[0]].Room
		if !current || *room == 0 {
			if s.Shards.UnlockKey(&held, 0); current {
				return NoRoom
			}
			continue
		}
		inNewest := TestAndAddHash(newest, h)
		*room -= uint64(OneIf(!inNewest))
		if s.Shards.UnlockKey(&held, OneIf(!inNewest && !inOlder)); inNewest || inOlder {
			return s.found(mode)
		}
		return Absent
	}
}

func hasAny(arrays []Array, h uint64) bool {
	for len(arrays) > 0 {
		i := FirstCandidate(arrays, h, 0)
		if i == len(arrays) {
			break
		}
		if arrays[i].HasOneProbe() || TestHash(&arrays[i], h) {
			return true
		}
		arrays = arrays[i+1:]
	}
	return false
}

func (s *Stack) found(mode StackMode) StackOutcome {
	if mode&CountRepeats != 0 {
		s.Shards.Cells.Add(1)
	}
	return Present
}
