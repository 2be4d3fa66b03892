package cuckoo

import (
	"fmt"
	"math/bits"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

// A specified is a reader written from docs/cuckoo.md alone, bit by bit.
type specified struct {
	windows, bits  uint64
	table, records []byte
}

func parseBySpecification(b []byte) (s specified, ok bool) {
	s.windows, s.bits = le.Uint64(b[8:]), uint64(b[40])
	size := ((s.windows+1)*(s.bits+2) + 64 + 511) / 512 * 64
	if s.windows > 1<<36 || 64+size+16*le.Uint64(b[16:])+8 != uint64(len(b)) || 64+size+8 > uint64(len(b)) {
		return s, false
	}
	s.table, s.records = b[64:][:size], b[64+size:len(b)-8]
	return s, len(s.records)%16 == 0
}

func (s specified) slot(i uint64) (entry uint64) {
	for j := range s.bits + 2 {
		position := i*(s.bits+2) + j
		entry |= uint64(s.table[position/8]>>(position%8)&1) << j
	}
	return entry
}

func (s specified) place(h uint64) (x, first, fingerprint, second uint64) {
	stir := func(v, m uint64) uint64 { return (v ^ v>>32) * m }
	high := func(a, b uint64) uint64 { hi, _ := bits.Mul64(a, b); return hi }
	u := stir(h, 0x08DA8EE41D6DF849)
	x = stir((u^u>>37)*0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
	first, fingerprint = high(x, s.windows), 1+high(x*s.windows, 1<<s.bits-1)
	return x, first, fingerprint, (first + 2 + high(stir(fingerprint*0xD6E8FEB86659FD93, 0xC2B2AE3D27D4EB4F), s.windows-3)) % s.windows
}

// copies is how often the key of a hash, with all of its ID, is in the filter.
func (s specified) copies(h uint64) (n uint64) {
	_, first, fingerprint, second := s.place(h)
	for seat, slot := range []uint64{first, first + 1, second, second + 1} {
		if s.slot(slot) == 4*fingerprint+uint64(seat) {
			n++
		}
	}
	for r := s.records; len(r) > 0; r = r[16:] {
		if le.Uint64(r) == first<<s.bits+fingerprint {
			n += le.Uint64(r[8:])
		}
	}
	return n
}

func (s specified) has(h uint64) bool { return s.copies(h) > 0 }

func (s specified) count() (n uint64) {
	for i := range s.windows + 1 {
		n += min(1, s.slot(i))
	}
	for r := s.records; len(r) > 0; r = r[16:] {
		n += le.Uint64(r[8:])
	}
	return n
}

// A sample has the keys from key-0 on, and then the first ten of them four more times. The
// files are never regenerated: if a test of them fails, the code is wrong.
type sample struct {
	file string
	keys int
	rate float64
}

var samples = []sample{{"rate-0.01.bloom", 5000, 0.01}, {"rate-0.001.bloom", 100, 0.001}, {"rate-1e-7.bloom", 1000, 1e-7}}

func sampleKey(i int) string { return fmt.Sprint("key-", i) }

func (s sample) path() string { return filepath.Join("testdata", "v1", s.file) }

func (s sample) adds() (keys []string) {
	for i := range s.keys {
		keys = append(keys, sampleKey(i))
	}
	for i := range 40 {
		keys = append(keys, sampleKey(i%10))
	}
	return keys
}

func (s sample) build() []byte {
	f := must(New(uint64(s.keys), s.rate))
	must(f.AddStringBatch(s.adds()))
	return bytesOf(f)
}

func TestSamplesAreReadAndWrittenAsEver(t *testing.T) {
	require.Len(t, must(filepath.Glob(sample{file: "*"}.path())), len(samples))
	testkit.EachKernel(t, func(t *testing.T) {
		for _, s := range samples {
			var f Filter
			require.NoError(t, bloom.Load(s.path(), &f))
			for _, key := range s.adds() {
				if !f.TestString(key) || !f.RemoveString(key) {
					t.Fatalf("%s has lost %s", s.file, key)
				}
			}
			require.Equal(t, bytesOf(must(New(uint64(s.keys), s.rate))), bytesOf(&f), s.file)
			require.Equal(t, must(os.ReadFile(s.path())), s.build(), s.file)
		}
	})
}

func TestTheSpecificationIsEnoughForAReader(t *testing.T) {
	for _, s := range samples {
		data := must(os.ReadFile(s.path()))
		spec, ok := parseBySpecification(data)
		require.True(t, ok)
		f := loaded(data)
		require.Equal(t, []uint64{f.Count(), uint64(s.keys)}, []uint64{spec.count(), le.Uint64(data[24:])})
		for i := range 2 * s.keys {
			h := bloom.HashString(sampleKey(i))
			if spec.has(h) != f.TestHash(h) || i < 10 && spec.copies(h) < 5 {
				t.Fatalf("key %d of %s", i, s.file)
			}
		}
	}
}

func TestTheSpecificationsExample(t *testing.T) {
	spec, _ := parseBySpecification(must(os.ReadFile(samples[1].path())))
	x, first, fingerprint, second := spec.place(bloom.HashString("key-0"))
	require.Equal(t, "378F1F2498A71E8B 52 533 213 2132", fmt.Sprintf("%X %d %d %d %d", x, first, fingerprint, second, spec.slot(first)))
}
