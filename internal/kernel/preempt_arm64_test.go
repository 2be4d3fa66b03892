//go:build !purego && !race

package kernel

import (
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/stored"
)

// A call is one of the routines whose stack check is written out.
type call uint8

const (
	callTestKey call = iota
	callTestHash
	callAddKey
	callAddHash
	callTestAndAddKey
	callTestAndAddHash
	callKeyInList
	callHashInList
	callCountKey
	callCountHash
	callKeyAtomic
	callHashAtomic
	callKeyLocked
	callHashLocked
	callMayContainKey
	callMayContainHash
	calls
)

// operands are those of every call, such that none has a further reason to leave the assembly.
type operands struct {
	array    Array
	list     ArrayList
	shards   Shards
	counters BlockCounters
	filter   []byte
	key      [16]byte
}

// movesTheStack makes a call at each depth, and reports whether the stack was ever moved during one.
// Its frame is small, so its own check lets it pass the limit, and the next check is the routine's.
func (o *operands) movesTheStack(c call, depth int) bool {
	before := uintptr(unsafe.Pointer(&depth))
	switch c {
	case callTestKey:
		TestKey(&o.array, &o.key[0], len(o.key))
	case callTestHash:
		TestHash(&o.array, 1)
	case callAddKey:
		AddKey(&o.array, &o.key[0], len(o.key))
	case callAddHash:
		AddHash(&o.array, 1)
	case callTestAndAddKey:
		TestAndAddKey(&o.array, &o.key[0], len(o.key))
	case callTestAndAddHash:
		TestAndAddHash(&o.array, 1)
	case callKeyInList:
		TestKeyInList(&o.list, &o.key[0], len(o.key))
	case callHashInList:
		TestHashInList(&o.list, 1)
	case callCountKey:
		CountKey(&o.array, &o.counters[0], &StepUp, &o.key[0], len(o.key))
	case callCountHash:
		CountHash(&o.array, &o.counters[0], &StepUp, 1)
	case callKeyAtomic:
		AddKeyAtomic(&o.array, &o.shards, &o.key[0], len(o.key), CountIfAbsent)
	case callHashAtomic:
		AddHashAtomic(&o.array, &o.shards, 1, CountIfAbsent)
	case callKeyLocked:
		AddKeyLocked(&o.array, &o.shards, &o.key[0], len(o.key), CountIfAbsent)
	case callHashLocked:
		AddHashLocked(&o.array, &o.shards, 1, CountIfAbsent)
	case callMayContainKey:
		MayContainKey(&o.filter[0], len(o.filter), &o.key[0], len(o.key))
	default:
		MayContainHash(&o.filter[0], len(o.filter), 1)
	}
	return uintptr(unsafe.Pointer(&depth)) != before || depth > 0 && o.movesTheStack(c, depth-1)
}

// The runtime asks for a preemption by making the stack look full. So a routine that has
// its stack grown when it is full is one that can be preempted.
func TestKernelsEnterTheRuntime(t *testing.T) {
	shape := stored.Shape{Blocks: 1, K: 6, Lines: 1}
	o := &operands{array: ArrayAt(unsafe.Pointer(&make([]Block, 64)[0]), shape, 0, SharedWords), shards: NewShards(1, 1)}
	o.list.Store(&[]Array{o.array})
	o.filter = append(stored.Header{Kind: stored.KindPlain, Shape: shape}.Append(nil), make([]byte, BlockBytes+stored.ChecksumBytes)...)
	require.False(t, MayContainHash(&o.filter[0], len(o.filter), 1))
	for c := range calls {
		moved := make(chan bool)
		go func() { moved <- o.movesTheStack(c, 10_000) }()
		assert.True(t, <-moved, "call %d", c)
	}
}
