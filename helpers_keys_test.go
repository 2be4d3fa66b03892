package bloom

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Keys, the forms in which the methods take them, and a model to compare the answers with.

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x5eed)) }

func randomHashes(seed uint64, n int) []uint64 {
	r := seeded(seed)
	hashes := make([]uint64, n)
	for i := range hashes {
		hashes[i] = r.Uint64()
	}
	return hashes
}

func randomBytes(r *rand.Rand, n int) []byte {
	b := make([]byte, 0, n+8)
	for len(b) < n {
		b = binary.LittleEndian.AppendUint64(b, r.Uint64())
	}
	return b[:n]
}

// keyForms are the same keys in the three forms.
type keyForms struct {
	bytes   [][]byte
	strings []string
	hashes  []uint64
}

// randomKeys have every length from 0 to 300 bytes, most of them short.
func randomKeys(seed uint64, n int) keyForms { return randomKeysUpTo(seed, n, 300) }

func randomKeysUpTo(seed uint64, n, longest int) (keys keyForms) {
	r := seeded(seed)
	for range n {
		key := randomBytes(r, r.IntN(1+r.IntN(longest+1)))
		keys.bytes = append(keys.bytes, key)
		keys.strings = append(keys.strings, string(key))
		keys.hashes = append(keys.hashes, Hash(key))
	}
	return keys
}

// A bitModel is a filter made of nothing but AppendPositions.
type bitModel struct {
	params    Params
	words     []uint64
	positions []uint64
}

func newBitModel(p Params) *bitModel {
	return &bitModel{params: p, words: make([]uint64, p.Blocks*blockWords)}
}

func (m *bitModel) test(h uint64) bool {
	m.positions = m.params.AppendPositions(m.positions[:0], h)
	for _, i := range m.positions {
		if m.words[i/64]>>(i%64)&1 == 0 {
			return false
		}
	}
	return true
}

func (m *bitModel) testAndAdd(h uint64) bool {
	present := m.test(h)
	for _, i := range m.positions {
		m.words[i/64] |= 1 << (i % 64)
	}
	return present
}

func answersOf(hashes []uint64, ask func(uint64) bool) (answers []bool, hits int) {
	answers = make([]bool, len(hashes))
	for i, h := range hashes {
		hits += note(answers, i, ask(h))
	}
	return answers, hits
}

func countHits(f tester, hashes []uint64) int {
	return f.TestHashBatch(hashes, make([]bool, len(hashes)))
}

func requireHolds(t *testing.T, f tester, hashes []uint64) {
	t.Helper()
	require.Equal(t, len(hashes), countHits(f, hashes), "false negatives in a batch")
	_, hits := answersOf(hashes, f.TestHash)
	require.Equal(t, len(hashes), hits, "false negatives")
}

// measuredRate tests the integers from 2^62 on, which no test adds.
func measuredRate(f tester, trials int) float64 {
	var (
		hashes [4096]uint64
		found  [len(hashes)]bool
	)
	hits := 0
	for done := 0; done < trials; done += len(hashes) {
		for i := range hashes {
			hashes[i] = 1<<62 + uint64(done+i)
		}
		hits += f.TestHashBatch(hashes[:min(len(hashes), trials-done)], found[:])
	}
	return float64(hits) / float64(trials)
}

// samplingError is four standard deviations of a rate measured over some trials.
func samplingError(rate float64, trials int) float64 { return 4 * math.Sqrt(rate/float64(trials)) }

// requireAnswers also checks that every answer is written, and nothing after them.
func requireAnswers(t *testing.T, want []bool, wantHits int, ask func([]bool) int, about string) {
	t.Helper()
	found := make([]bool, len(want)+1)
	for i, answer := range want {
		found[i] = !answer
	}
	found[len(want)] = true
	require.Equal(t, wantHits, ask(found), about)
	require.True(t, slices.Equal(want, found[:len(want)]) && found[len(want)], about)
}

func forEach[K any](keys []K, add func(K)) func() {
	return func() {
		for _, key := range keys {
			add(key)
		}
	}
}

func askEach[K any](keys []K, ask func(K) bool) func([]bool) int {
	return func(found []bool) (hits int) {
		for i, key := range keys {
			hits += note(found, i, ask(key))
		}
		return hits
	}
}

func addForms(f keySet, keys keyForms) map[string]func() {
	return map[string]func(){
		"Add":            forEach(keys.bytes, f.Add),
		"AddString":      forEach(keys.strings, f.AddString),
		"AddHash":        forEach(keys.hashes, f.AddHash),
		"AddBatch":       func() { f.AddBatch(keys.bytes) },
		"AddStringBatch": func() { f.AddStringBatch(keys.strings) },
		"AddHashBatch":   func() { f.AddHashBatch(keys.hashes) },
	}
}

func testAndAddForms(f keySet, keys keyForms) map[string]func([]bool) int {
	return map[string]func([]bool) int{
		"TestAndAdd":            askEach(keys.bytes, f.TestAndAdd),
		"TestAndAddString":      askEach(keys.strings, f.TestAndAddString),
		"TestAndAddHash":        askEach(keys.hashes, f.TestAndAddHash),
		"TestAndAddBatch":       func(found []bool) int { return f.TestAndAddBatch(keys.bytes, found) },
		"TestAndAddStringBatch": func(found []bool) int { return f.TestAndAddStringBatch(keys.strings, found) },
		"TestAndAddHashBatch":   func(found []bool) int { return f.TestAndAddHashBatch(keys.hashes, found) },
	}
}

func testForms(f tester, keys keyForms) map[string]func([]bool) int {
	return map[string]func([]bool) int{
		"Test":            askEach(keys.bytes, f.Test),
		"TestString":      askEach(keys.strings, f.TestString),
		"TestHash":        askEach(keys.hashes, f.TestHash),
		"TestBatch":       func(found []bool) int { return f.TestBatch(keys.bytes, found) },
		"TestStringBatch": func(found []bool) int { return f.TestStringBatch(keys.strings, found) },
		"TestHashBatch":   func(found []bool) int { return f.TestHashBatch(keys.hashes, found) },
	}
}

func requireKeyMethodsPanic(t *testing.T, f keySet) {
	t.Helper()
	keys := randomKeys(11, 1)
	for form, add := range addForms(f, keys) {
		require.PanicsWithValue(t, zeroFilter, add, form)
	}
	for _, forms := range []map[string]func([]bool) int{testForms(f, keys), testAndAddForms(f, keys)} {
		for form, ask := range forms {
			require.PanicsWithValue(t, zeroFilter, func() { ask(make([]bool, 1)) }, form)
		}
	}
	f.Clear()
	require.Zero(t, f.Stats())
}

// fillAndMeasure adds the keys below n, and returns the rate over those that follow.
func fillAndMeasure(f keySet, key func(uint64) uint64, n, trials int) float64 {
	const step = 1000
	hashes, found, hits := make([]uint64, step), make([]bool, step), 0
	for from := 0; from < n+trials; from += step {
		for i := range hashes {
			hashes[i] = key(uint64(from + i))
		}
		if from < n {
			f.AddHashBatch(hashes)
		} else {
			hits += f.TestHashBatch(hashes, found)
		}
	}
	return float64(hits) / float64(trials)
}

// keySetError is four standard deviations of a filter's own rate, as a share of
// it: each line's chance varies between blocks by at most 2.7 times its mean.
func keySetError(p Params) float64 {
	return 4 * float64(p.Lines) * min(2.7, float64(p.bitsPerLine())/4) / math.Sqrt(float64(p.Blocks))
}
