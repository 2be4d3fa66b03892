package testkit

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/zeebo/xxh3"
)

// Keys, the forms in which the methods take them, and a model to compare the answers with.

// Seeded returns the same random numbers for the same seed.
func Seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x5eed)) }

// RandomHashes returns the same n hashes for the same seed.
func RandomHashes(seed uint64, n int) []uint64 {
	r := Seeded(seed)
	hashes := make([]uint64, n)
	for i := range hashes {
		hashes[i] = r.Uint64()
	}
	return hashes
}

// RandomBytes returns n bytes of r.
func RandomBytes(r *rand.Rand, n int) []byte {
	b := make([]byte, 0, n+8)
	for len(b) < n {
		b = binary.LittleEndian.AppendUint64(b, r.Uint64())
	}
	return b[:n]
}

// KeyForms are the same keys in the three forms.
type KeyForms struct {
	Bytes   [][]byte
	Strings []string
	Hashes  []uint64
}

// RandomKeys have every length from 0 to 300 bytes, most of them short.
func RandomKeys(seed uint64, n int) KeyForms { return RandomKeysUpTo(seed, n, 300) }

// RandomKeysUpTo is RandomKeys with another greatest length.
func RandomKeysUpTo(seed uint64, n, longest int) (keys KeyForms) {
	r := Seeded(seed)
	for range n {
		key := RandomBytes(r, r.IntN(1+r.IntN(longest+1)))
		keys.Bytes = append(keys.Bytes, key)
		keys.Strings = append(keys.Strings, string(key))
		keys.Hashes = append(keys.Hashes, xxh3.Hash(key))
	}
	return keys
}
