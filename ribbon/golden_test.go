package ribbon

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/zeebo/xxh3"

	"github.com/bloom/bloom"
)

// A sample has the keys from key-0 on. The files are never regenerated: if a test of
// them fails, the code is wrong.
type sample struct {
	file       string
	keys       int
	rate, bits float64 // one of them
}

var samples = []sample{
	{file: "empty.bloom", keys: 0, rate: 0.01},
	{file: "list.bloom", keys: 16, rate: 0.01},
	{file: "one-layer.bloom", keys: 100, rate: 0.01},
	{file: "two-layers.bloom", keys: 3000, rate: 1. / 256},
	{file: "three-layers.bloom", keys: 40_000, rate: 0.35},
	{file: "rate-1e-9.bloom", keys: 1500, rate: 1e-9},
	{file: "bits-1.bloom", keys: 10_000, bits: 1},
	{file: "bits-10.bloom", keys: 2000, bits: 10},
	{file: "bits-32.bloom", keys: 300, bits: 32},
}

func sampleKey(i int) []byte { return fmt.Appendf(nil, "key-%d", i) }

func (s sample) path() string { return filepath.Join("testdata", "v1", s.file) }

func (s sample) build() []byte {
	hashes := make([]uint64, s.keys)
	for i := range hashes {
		hashes[i] = bloom.Hash(sampleKey(i))
	}
	if s.bits != 0 {
		return forBits(s.bits, hashes)
	}
	return forRate(s.rate, hashes)
}

func TestSamplesAreReadAndWrittenAsEver(t *testing.T) {
	require.Len(t, must(filepath.Glob(sample{file: "*"}.path())), len(samples))
	eachKernel(t, func(t *testing.T) {
		for _, s := range samples {
			v := must(Open(s.path()))
			require.NoError(t, v.Verify())
			require.Equal(t, uint64(s.keys), v.Len())
			for i := 0; i < s.keys; i += scaled(7, 1) {
				if !v.Test(sampleKey(i)) {
					require.Failf(t, "a key is lost", "key %d of %s", i, s.file)
				}
			}
			require.NoError(t, v.Close())
			require.Equal(t, must(os.ReadFile(s.path())), s.build(), s.file)
		}
	})
}

// These take paths of the Builder that no small file does: segments, a fourth layer, and another seed.
func TestLargeFiltersAreWrittenAsEver(t *testing.T) {
	crafted := make([]uint64, 2000)
	for i := range crafted {
		crafted[i] = hashThatRemixesTo(uint64(i))
	}
	require.Equal(t, uint64(0xf7ce43c52b3e7905), xxh3.Hash(forRate(0.003, crafted)))
	require.Equal(t, uint64(0x819cf9a932546f2a), xxh3.Hash(sample{keys: 70_000, bits: 7.7}.build()))
	if !testing.Short() {
		require.Equal(t, uint64(0x4f4bf6f80605c96c), xxh3.Hash(sample{keys: 1_000_000, rate: 0.01}.build()))
	}
}
