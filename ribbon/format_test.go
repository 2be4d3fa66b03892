package ribbon

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/bits"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/zeebo/xxh3"
)

// A pageReader is written from docs/format.md alone, and uses nothing of the package.
type pageReader struct {
	keys, seed uint64
	rate       float64
	layers     [4]uint64
	list       []uint64
	groups     [][]uint32
	marks      []byte
}

func readByThePage(t *testing.T, data []byte) *pageReader {
	t.Helper()
	u32 := func(at int) uint32 { return binary.LittleEndian.Uint32(data[at:]) }
	u64 := func(at int) uint64 { return binary.LittleEndian.Uint64(data[at:]) }
	end := len(data) - 8
	require.Equal(t, []byte{0x89, 0x42, 0x4C, 0x4D, 1, 0, 5, 0}, data[:8])
	require.Equal(t, make([]byte, 7), data[53:60])
	require.Equal(t, crc32.Checksum(data[:60], crc32.MakeTable(crc32.Castagnoli)), u32(60))
	require.Equal(t, xxh3.Hash(data[:end]), u64(end))

	r, at := &pageReader{keys: u64(8), seed: u64(16), rate: math.Float64frombits(u64(24))}, 64
	if r.keys <= 16 {
		for range r.keys {
			r.list, at = append(r.list, u64(at)), at+8
		}
		require.IsIncreasing(t, r.list)
		require.Equal(t, end, at)
		return r
	}
	total := uint64(0)
	for i := range r.layers {
		r.layers[i] = uint64(u32(32 + 4*i))
		total += r.layers[i]
	}
	for g := range total {
		words := make([]uint32, data[52])
		if g < uint64(u32(48)) {
			words = append(words, 0)
		}
		for j := range words {
			words[j], at = u32(at), at+4
		}
		r.groups = append(r.groups, words)
	}
	r.marks = data[at:end]
	require.Len(t, r.marks, int(total+7)/8)
	return r
}

const pageA, pageC, pageD = 0xBF58476D1CE4E5B9, 0xD6E8FEB86659FD93, 0xC2B2AE3D27D4EB4F

func (r *pageReader) findGroup(h uint64) (x, p uint64, found bool) {
	x, first := h, uint64(0)
	for _, n := range r.layers {
		if n < 2 {
			break
		}
		x = bits.ReverseBytes64((x^r.seed)*r.seed) * pageA
		high, _ := bits.Mul64(x, 32*(n-1))
		p = 32*first + high
		b := p / 64
		if p%64 >= []uint64{0, 8, 20, 64}[(r.marks[b/4]>>(2*(b%4)))%4] {
			return x, p, true
		}
		first += n
	}
	return 0, 0, false
}

func (r *pageReader) mayBePresent(h uint64) bool {
	if r.keys <= 16 {
		for _, listed := range r.list {
			if listed == h {
				return true
			}
		}
		return false
	}
	x, p, found := r.findGroup(h)
	if !found {
		return true
	}
	own, next := r.groups[p/32], r.groups[p/32+1]
	c, row := len(next), x*pageC
	own = own[len(own)-c:]
	fingerprint := row * pageD >> (64 - c)
	for j := range c {
		if uint64(bits.OnesCount32(own[j]&uint32(row)^next[j]&uint32(row>>32))%2) != fingerprint>>j%2 {
			return false
		}
	}
	return true
}

func TestThePageIsEnoughToReadTheSamples(t *testing.T) {
	for _, s := range samples {
		data := must(os.ReadFile(s.path()))
		r, v := readByThePage(t, data), must(NewView(data))
		require.Equal(t, uint64(s.keys), r.keys)
		require.InDelta(t, v.FalsePositiveRate(), r.rate, 0)
		for i := 0; i < 2*s.keys+1000; i += scaled(11, 1) {
			h := xxh3.Hash(sampleKey(i))
			if answer := r.mayBePresent(h); answer != v.TestHash(h) || i < s.keys && !answer {
				require.Failf(t, "the page gives another answer", "key %d of %s", i, s.file)
			}
			if _, _, found := r.findGroup(h); !found && r.keys > 16 {
				require.Failf(t, "a key is bumped out of the last layer", "key %d of %s", i, s.file)
			}
		}
	}
}

func TestThePageCoversFiltersThatNoBuilderWrites(t *testing.T) {
	for _, data := range strangeFilters() {
		r, v := readByThePage(t, data), must(NewView(data))
		for _, h := range absentHashes[:scaled(50, 2000)] {
			if r.mayBePresent(h) != v.TestHash(h) {
				require.Failf(t, "the page gives another answer", "hash %#x in %+v", h, v.table.header)
			}
		}
	}
}

func TestThePagesExample(t *testing.T) {
	r := readByThePage(t, must(os.ReadFile("testdata/v1/one-layer.bloom")))
	h := xxh3.HashString("key-0")
	x, p, _ := r.findGroup(h)
	c := len(r.groups[p/32+1])
	require.Equal(t, []uint64{0x819F6B51706F0178, 0x683DB27C60DFCCE3, 39, 7, 0x8E85BFC17AE9FD59, 123}, []uint64{h, x, p, uint64(c), x * pageC, x * pageC * pageD >> (64 - c)})
}
