package main

import (
	"unsafe"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/mem"
)

// A library is one filter. Each has loops of its own over a concrete type, as a
// user's code would: a shared loop would put an indirect call before every key.
type library struct {
	test  func(keys [][]byte) (hits int)
	add   func(keys [][]byte)
	reset func()
	bytes func() int

	// These are nil where the library has no such thing.
	finish          func() // must follow add; then add starts a new filter
	testAndAdd      func(keys [][]byte) (hits int)
	testBatch       func(keys [][]byte, found []bool) int
	testAndAddBatch func(keys [][]byte, found []bool) int
	addBatch        func(keys [][]byte)
	filter          *bloom.Filter

	name             string
	uses             use
	bitsPerKey, rate float64 // as measured when full
}

// A want is a number of keys, and either a rate or the bits to spend on each.
type want struct {
	keys       int
	rate, bits float64
}

// A use is a set of the cases in which a library takes part.
type use uint8

const (
	lookups   use = 1 << iota // by one goroutine, and plain adds
	writers                   // adds beside other goroutines
	givenRate                 // it can be asked for any rate
	givenBits                 // it can be given any number of bits per key
)

// The functions that build are not inlined, because the compiler would then copy
// their closures without inlining the calls inside them.
type maker struct {
	name  string
	build func(want) *library
	uses  use
}

var makers = []maker{
	{"bloom", newFilter, lookups | givenRate | givenBits},
	{"bloom-atomic", newAtomic, lookups | writers},
	{"bloom-sharded", func(w want) *library { return newSharded(w, 0) }, lookups | writers},
	{"bloom-sharded256", func(w want) *library { return newSharded(w, 256) }, writers},
	{"bloom-rotating", newRotating, lookups | writers},
	{"bloom-scalable", newScalable, lookups | writers},
	{"ribbon", newRibbon, givenRate | givenBits},
	{"plain-atomic", newPlainAtomic, lookups | writers},
	{"parquet-go", newParquet, lookups | givenBits},
	{"bits-and-blooms", newBitsAndBlooms, lookups | givenRate | givenBits},
	{"bits-and-blooms-mutex", newBitsAndBloomsLocked, writers},
	{"pebble", newPebble, lookups | givenBits},
	{"ristretto", newRistretto, lookups | givenRate | givenBits},
	{"map", newMap, lookups},
}

// pages returns the memory that bloom takes for itself: on cache lines, and from 4 MiB on huge pages.
func pages[T any](n int) []T {
	size := uint64(n) * uint64(unsafe.Sizeof(*new(T)))
	return unsafe.Slice((*T)(must(mem.CacheLines((size+mem.CacheLineBytes-1)/mem.CacheLineBytes))), n)
}

func count(hit bool) int {
	if hit {
		return 1
	}
	return 0
}
