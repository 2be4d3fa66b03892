package classic

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

func TestReduceIsTheRemainder(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for shift := range 49 {
		for _, m := range []uint64{1 << shift, max(1, uint64(1)<<shift-1), 1<<shift + 1, 1 + r.Uint64N(1<<shift)} {
			var f filter
			f.init(stored.Whole{}, stored.ClassicHeader{M: m})
			last := math.MaxUint64 / m * m
			numbers := []uint64{0, 1, m - 1, m, m + 1, last - 1, last, last + 1, math.MaxUint64}
			for range 100 {
				x := r.Uint64()
				numbers = append(numbers, x, x/m*m, x/m*m-1)
			}
			for _, x := range numbers {
				if got := f.reduce(x); got != x%m {
					require.Failf(t, "wrong remainder", "%d mod %d is not %d", x, m, got)
				}
			}
		}
	}
}

func TestEveryShapeAnswersAsThePlainModel(t *testing.T) {
	r, all := rand.New(rand.NewPCG(2, 2)), sampleKeys(3*chunkKeys)
	for round := range scaled(60, 600) {
		m := 1 + r.Uint64N(1<<r.IntN(15))
		if round%61 == 12 {
			m += cachedBits
		}
		length := []uint64{m, m, (m + 63 + r.Uint64N(200)) &^ 63, m - r.Uint64N(m/4+1)}[round%4]
		f := randomModel(r, m, 1+r.Uint64N(12), length)
		keys := all[:[]int{1, chunkKeys - 1, chunkKeys, chunkKeys + 1, 1 + r.IntN(len(all))}[round%5]]
		var want []bool
		for _, key := range keys {
			want = append(want, f.test(key))
		}
		for _, order := range []binary.AppendByteOrder{binary.BigEndian, binary.LittleEndian} {
			v := must(NewView(f.bytes(order)))
			requireAnswers(t, v, keys, want)
			if length >= m { // as a filter beyond the cache takes a batch
				testkit.RequireAnswers(t, want, hitsIn(want), func(found []bool) int { return testChunks(v.filter, keys, found) }, v.String())
			}
		}
	}
}

func TestBitsThatALargeSetLacksAreClearWhateverFollowsItInMemory(t *testing.T) {
	const m, length = 2 * cachedBits, 2 * cachedBits / 4 * 3
	memory := append(bigEndian(m, 3, length), bytes.Repeat([]byte{0xff}, m/8)...)
	f, keys := model{m, 3, length, slices.Repeat([]uint64{math.MaxUint64}, length/64)}, sampleKeys(chunkKeys)
	var want []bool
	for _, key := range keys {
		want = append(want, f.test(key))
	}
	require.Subset(t, want, []bool{true, false})
	requireAnswers(t, must(NewView(memory[:headerBytes+length/8])), keys, want)
}

func TestLookupsAllocateNothing(t *testing.T) {
	data := sample("plain.bloom")
	large := randomModel(rand.New(rand.NewPCG(5, 5)), cachedBits+1, 7, cachedBits+1).bytes(binary.BigEndian)
	v, keys, texts, found := must(NewView(large)), sampleKeys(600), make([]string, 600), make([]bool, 600)
	require.Zero(t, testing.AllocsPerRun(10, func() {
		var key [40]byte // which must stay on the stack
		v.Test(key[:])
		v.TestString("key")
		v.TestBatch(keys, found)
		v.TestStringBatch(texts, found)
		MayContain(data, key[:])
		MayContain(data[:len(data)-1], key[:])
		MayContain(data[7:], key[:])
	}))
}
