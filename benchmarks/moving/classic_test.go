package moving

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"encoding/json"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	old "github.com/bits-and-blooms/bloom/v3"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/classic"
)

// randomKeys has every length from 0 to 300, as often as asked, in no order.
func randomKeys(r *rand.Rand, times int) (keys [][]byte) {
	for _, i := range r.Perm(301 * times) {
		key := make([]byte, i%301)
		for j := range key {
			key[j] = byte(r.Uint32())
		}
		keys = append(keys, key)
	}
	return keys
}

func requireSameAnswers(t *testing.T, theirs *old.BloomFilter, ours *classic.View, keys [][]byte) (hits int) {
	t.Helper()
	data, texts := must(ours.MarshalBinary()), make([]string, len(keys))
	for i, key := range keys {
		texts[i] = string(key)
	}
	found, foundTexts := make([]bool, len(keys)), make([]bool, len(keys))
	hits = ours.TestBatch(keys, found)
	require.Equal(t, hits, ours.TestStringBatch(texts, foundTexts))
	for i, key := range keys {
		want := theirs.Test(key)
		if got := []bool{ours.Test(key), ours.TestString(texts[i]), found[i], foundTexts[i], classic.MayContain(data, key)}; slices.Contains(got, !want) {
			require.Failf(t, "another answer", "%v says %v for %x, and the library %v", ours, got, key, want)
		}
	}
	return hits
}

// littleEndian returns what the library writes after bitset.LittleEndian, which is
// for the whole process. A sample that was written so checks it.
func littleEndian(data []byte) []byte {
	data = slices.Clone(data)
	for word := range slices.Chunk(data[16:], 8) {
		slices.Reverse(word)
	}
	return data
}

// makers has each way in which the library comes by a bit set.
var makers = []func(r *rand.Rand, m, k uint) *old.BloomFilter{
	func(_ *rand.Rand, m, k uint) *old.BloomFilter { return old.New(m, k) },
	func(r *rand.Rand, m, _ uint) *old.BloomFilter {
		return old.NewWithEstimates(1+m/10, 1/float64(2+r.IntN(1<<r.IntN(30))))
	},
	func(_ *rand.Rand, m, k uint) *old.BloomFilter { return old.From(make([]uint64, 1+m/64), k) },
	func(r *rand.Rand, m, k uint) *old.BloomFilter {
		return old.FromWithM(make([]uint64, r.UintN(m/32+3)), m, k)
	},
	func(_ *rand.Rand, m, k uint) *old.BloomFilter { return old.FromWithM(nil, m, k) },
	func(_ *rand.Rand, m, k uint) *old.BloomFilter {
		f := old.New(m, k)
		f.BitSet().Compact()
		return f
	},
	func(r *rand.Rand, m, k uint) *old.BloomFilter {
		f := old.New(m, k)
		f.BitSet().Set(m + r.UintN(100))
		return f
	},
}

func TestAViewGivesTheAnswersOfTheLibraryAndWritesItsBytes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var falsePositives, absent int
	for round := range 280 {
		keys := randomKeys(r, 3)
		theirs := makers[round%len(makers)](r, 1+r.UintN(4<<r.IntN(14)), 1+r.UintN(2<<r.IntN(6)))
		added := r.IntN(1 + min(len(keys)/2, int(3*theirs.Cap()/theirs.K())))
		for _, key := range keys[:added] {
			theirs.Add(key)
		}
		asBytes, asText := must(theirs.MarshalBinary()), must(json.Marshal(theirs))

		var streamed, decoded classic.View
		require.EqualValues(t, len(asBytes), must(streamed.ReadFrom(bytes.NewReader(asBytes))))
		require.NoError(t, json.Unmarshal(asText, &decoded))
		hits := requireSameAnswers(t, theirs, must(classic.NewView(littleEndian(asBytes))), keys)
		for _, ours := range []*classic.View{&streamed, &decoded} {
			requireSameAnswers(t, theirs, ours, keys)
			require.Equal(t, asBytes, must(ours.MarshalBinary()))
			require.Equal(t, asText, must(json.Marshal(ours)))
		}
		if s := streamed.Stats(); s.FillRatio < 1 && theirs.BitSet().Len() <= theirs.Cap() {
			require.EqualValues(t, theirs.ApproximatedSize(), s.EstimatedCount)
		}
		falsePositives, absent = falsePositives+hits-added, absent+len(keys)-hits
	}
	require.Greater(t, min(falsePositives, absent), 20_000, "both answers must be common")
}

// With k bits among so many, an answer of true shows that the very bits are asked.
func TestEveryKeyLengthAsksTheBitsOfTheLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, k := range []uint{1, 2, 3, 4, 5, 7, 8, 9, 33, 1075, 2048} {
		theirs, keys := old.New(2000*k+r.UintN(1000), k), randomKeys(r, 2)
		for _, key := range keys {
			theirs.Add(key)
		}
		require.Equal(t, len(keys), requireSameAnswers(t, theirs, must(classic.NewView(must(theirs.MarshalBinary()))), keys))
	}
}

// Such a filter takes a batch in another way. Three quarters of its bits are set, so many keys get far.
func TestAFilterBeyondTheCacheGivesTheAnswersOfTheLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 12))
	words := make([]uint64, 500_000)
	for i := range words {
		words[i] = r.Uint64() | r.Uint64()
	}
	for k := range uint(12) {
		theirs := old.FromWithM(words, 32_000_000-r.UintN(1000), k+1)
		require.Positive(t, requireSameAnswers(t, theirs, must(classic.NewView(must(theirs.MarshalBinary()))), randomKeys(r, 3)))
	}
}

func TestAFieldMayChangeItsTypeAndChangeBack(t *testing.T) {
	type record[Filter any] struct {
		Name       string
		Seen, None Filter
		ByDay      map[int]Filter
		All        []Filter
	}
	type theirRecord = record[*old.BloomFilter]
	f, keys := oldFilter(), [][]byte{before, after, never}
	theirs := theirRecord{"visits", f, nil, map[int]*old.BloomFilter{3: f}, []*old.BloomFilter{f}}
	for name, recode := range map[string]func(from, to any) error{
		"JSON": func(from, to any) error { return json.Unmarshal(must(json.Marshal(from)), to) },
		"gob": func(from, to any) error {
			var b bytes.Buffer
			require.NoError(t, gob.NewEncoder(&b).Encode(from))
			return gob.NewDecoder(&b).Decode(to)
		},
	} {
		var ours record[*classic.View]
		require.NoError(t, recode(theirs, &ours), name)
		require.Nil(t, ours.None)
		for _, v := range []*classic.View{ours.Seen, ours.ByDay[3], ours.All[0]} {
			require.Equal(t, 1, requireSameAnswers(t, f, v, keys))
		}
		var back theirRecord
		require.NoError(t, recode(ours, &back), name)
		require.Equal(t, theirs, back, name)
	}
}

func TestSamplesAreWhatTheLibraryWrites(t *testing.T) {
	sample := func(name string) []byte { return must(os.ReadFile("../../classic/testdata/" + name)) }
	for _, name := range []string{"plain", "one-hash", "many-hashes", "longer-set", "shorter-set", "no-set"} {
		var theirs old.BloomFilter
		require.NoError(t, theirs.UnmarshalBinary(sample(name+".bloom")))
		require.Equal(t, sample(name+".bloom"), must(theirs.MarshalBinary()))
		requireSameAnswers(t, &theirs, must(classic.NewView(sample(name+".bloom"))), randomKeys(rand.New(rand.NewPCG(5, 6)), 2))
	}
	require.Equal(t, sample("little-endian.bloom"), littleEndian(sample("plain.bloom")))
}

// The file is sparse, and gets only the bits that the library names, so it takes a few megabytes.
func TestFiltersOfOver4BillionBits(t *testing.T) {
	keys := randomKeys(rand.New(rand.NewPCG(7, 8)), 1)
	for _, m := range []uint64{1 << 32, 1<<35 + 12345} {
		for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
			const k, added = 5, 100
			header, words := make([]byte, 24), map[uint64]uint64{}
			binary.BigEndian.PutUint64(header, m)
			binary.BigEndian.PutUint64(header[8:], k)
			order.PutUint64(header[16:], m)
			file := must(os.OpenFile(fileOf(t, header), os.O_WRONLY, 0))
			require.NoError(t, file.Truncate(int64(24+(m+63)/64*8)))
			for _, key := range keys[:added] {
				for _, at := range old.Locations(key, k) {
					word := at % m / 64
					words[word] |= 1 << (at % m % 64)
					order.PutUint64(header, words[word])
					must(file.WriteAt(header[:8], int64(24+8*word)))
				}
			}
			require.NoError(t, file.Close())

			v, found := must(classic.Open(file.Name())), make([]bool, len(keys))
			require.Equal(t, added, v.TestBatch(keys, found))
			for i, key := range keys {
				require.Equal(t, []bool{i < added, i < added}, []bool{found[i], v.Test(key)})
			}
			require.NoError(t, v.Close())
		}
	}
}

func TestAFilterOfOver4BillionBitsThatTheLibraryWrote(t *testing.T) {
	if os.Getenv("BLOOM_LONG") == "" {
		t.Skip("it takes gigabytes; set BLOOM_LONG=1")
	}
	theirs, keys := old.New(5_000_000_011, 7), randomKeys(rand.New(rand.NewPCG(9, 10)), 100)
	for _, key := range keys[:len(keys)/2] {
		theirs.Add(key)
	}
	path := fileOf(t, nil)
	require.NoError(t, bloom.Save(path, theirs))
	var loaded, decoded classic.View
	require.NoError(t, bloom.Load(path, &loaded))
	require.NoError(t, decoded.UnmarshalJSON(must(theirs.MarshalJSON())))
	for _, ours := range []*classic.View{must(classic.Open(path)), &loaded, &decoded} {
		require.GreaterOrEqual(t, requireSameAnswers(t, theirs, ours, keys), len(keys)/2)
		require.EqualValues(t, theirs.ApproximatedSize(), ours.Stats().EstimatedCount)
		require.NoError(t, ours.Close())
	}
}
