package ribbon

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/stored"
)

func TestTheKernelFollowsPackageBloom(t *testing.T) {
	if bloom.Kernel() == "avx512" && bestKernel == avx2 {
		t.Skip("this CPU lacks a part of AVX-512 that only ribbon needs")
	}
	require.Equal(t, bloom.Kernel(), kernelNames[bestKernel])
}

// withBody returns a filter with the given header, and any body.
func withBody(h header, fill func(body []byte)) []byte {
	filter := make([]byte, h.size())
	h.put(filter)
	fill(filter[stored.HeaderBytes : len(filter)-stored.ChecksumBytes])
	stored.PutChecksum(filter)
	return filter
}

func noise(seed uint64) func([]byte) {
	return func(body []byte) {
		random := seeded(seed)
		for i := range body {
			body[i] = byte(random.Uint32())
		}
	}
}

// strangeFilters are valid, but no Builder writes them. Their marks bump half of the
// keys, some out of the last layer, and they have every number of columns.
func strangeFilters() (filters [][]byte) {
	for columns := range uint8(maxColumns) {
		for i, groups := range [][maxLayers]uint32{{2}, {9, 1, 5}, {7, 4, 0, 3}, {41, 6, 3, 2}} {
			h := header{keys: 100, seed: firstSeed + uint64(columns), groups: groups, columns: columns}
			h.wide = uint32(h.allGroups()) * ((uint32(i) + uint32(columns)) % 4) / 3
			filters = append(filters, withBody(h, noise(uint64(len(filters)))))
		}
	}
	return filters
}

// requireAnswers compares every way to ask a filter with the portable code.
func requireAnswers(t *testing.T, filter []byte, hashes []uint64) {
	t.Helper()
	v := must(NewView(filter))
	want, found := make([]bool, len(hashes)), make([]bool, len(hashes))
	hits := testChunkPortable(v.table, hashes, want)
	for i, h := range hashes {
		if v.TestHash(h) != want[i] || MayContainHash(filter, h) != want[i] {
			require.Failf(t, "a kernel differs from the portable code", "hash %#x in %+v", h, v.table.header)
		}
		found[i] = !want[i]
	}
	require.Equal(t, hits, v.TestHashBatch(hashes, found), "%+v", v.table.header)
	require.True(t, slices.Equal(want, found), "%+v", v.table.header)
}

func TestKernelsAgreeOnAnyBody(t *testing.T) {
	filters, hashes := strangeFilters(), randomHashes(1, scaled(100, 3000))
	eachKernel(t, func(t *testing.T) {
		for _, filter := range filters {
			requireAnswers(t, filter, hashes)
		}
	})
}

// A random key differs in the first columns already, so the others are each spoilt in turn.
func TestKernelsTestEveryColumn(t *testing.T) {
	hashes := randomHashes(2, 150)
	eachKernel(t, func(t *testing.T) {
		for bitsPerKey := 1.; bitsPerKey <= maxColumns; bitsPerKey += float64(scaled(31, 1)) / 4 {
			filter := forBits(bitsPerKey, hashes)
			v := must(NewView(filter))
			require.Equal(t, len(hashes), v.TestHashBatch(hashes, make([]bool, len(hashes))))
			requireAnswers(t, filter, hashes)
			for word := range v.table.wordsBefore(2) {
				at := stored.HeaderBytes + wordBytes*word
				filter[at] ^= 0xff
				requireAnswers(t, filter, hashes)
				filter[at] ^= 0xff
			}
		}
	})
}

func TestKernelsAgreeOnBatchesOfEveryLength(t *testing.T) {
	hashes := randomHashes(3, 2*chunkKeys+10)
	var present []uint64
	for i := 0; i < len(hashes); i += 3 {
		present = append(present, hashes[i])
	}
	present = append(present, randomHashes(4, 2000)...)
	filters := [][]byte{forRate(0.1, present), forRate(1e-4, present), forRate(0.1, present[:5])}
	eachKernel(t, func(t *testing.T) {
		for n := 0; n <= len(hashes); n += 1 + n/scaled(8, 1000) {
			for _, filter := range filters {
				requireAnswers(t, filter, hashes[:n])
			}
		}
	})
}
