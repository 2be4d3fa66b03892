package bloom

import (
	"github.com/zeebo/xxh3"

	"github.com/bloom/bloom/internal/kernel"
)

// Hash returns the XXH3-64 hash of key, with seed 0. Every filter hashes its
// keys this way, so AddHash(Hash(key)) is Add(key), and one hash can be tested
// against many filters.
func Hash(key []byte) uint64 { return xxh3.Hash(key) }

// HashString is [Hash] for a string.
func HashString(key string) uint64 { return xxh3.HashString(key) }

// Kernel names the code that probes blocks on this CPU: "avx512", "avx2", "neon"
// or "portable". All of them set the same bits.
func Kernel() string { return kernel.Best.String() }
