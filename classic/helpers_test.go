package classic

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func must[T any](v T, err error) T { return testkit.Must(v, err) }

func scaled(short, full int) int {
	if testing.Short() {
		return short
	}
	return full
}

// sampleKey has i%301 bytes.
func sampleKey(i int) []byte {
	key := make([]byte, i%301)
	for j := range key {
		key[j] = byte(i>>(j%2*8) + 37*j)
	}
	return key
}

func sampleKeys(n int) (keys [][]byte) {
	for i := range n {
		keys = append(keys, sampleKey(i))
	}
	return keys
}

func sample(name string) []byte { return must(os.ReadFile(filepath.Join("testdata", name))) }

func bigEndian(words ...uint64) (b []byte) {
	for _, word := range words {
		b = binary.BigEndian.AppendUint64(b, word)
	}
	return b
}

// A model is a filter in the plainest terms: words, and a division for each bit.
type model struct {
	m, k, length uint64
	words        []uint64
}

// randomModel has three quarters of its bits set, so that many keys get far.
func randomModel(r *rand.Rand, m, k, length uint64) model {
	words := make([]uint64, (length+63)/64)
	for i := range words {
		words[i] = r.Uint64() | r.Uint64()
	}
	if length%64 != 0 {
		words[len(words)-1] &= 1<<(length%64) - 1
	}
	return model{m, k, length, words}
}

func (f model) test(key []byte) bool {
	h := digestOf(key)
	for i := range f.k {
		if at := h.probe(i) % f.m; at >= f.length || f.words[at/64]>>(at%64)&1 == 0 {
			return false
		}
	}
	return true
}

func (f model) bytes(order binary.AppendByteOrder) []byte {
	b := order.AppendUint64(bigEndian(f.m, f.k), f.length)
	for _, word := range f.words {
		b = order.AppendUint64(b, word)
	}
	return b
}

func hitsIn(answers []bool) (hits int) {
	for _, found := range answers {
		hits += kernel.OneIf(found)
	}
	return hits
}

// requireAnswers asks in every way that there is.
func requireAnswers(t *testing.T, v *View, keys [][]byte, want []bool) {
	t.Helper()
	data, texts := must(v.MarshalBinary()), make([]string, len(keys))
	for i, key := range keys {
		texts[i] = string(key)
	}
	for name, ask := range map[string]func([]bool) int{
		"Test":            testkit.AskEach(keys, v.Test),
		"TestString":      testkit.AskEach(texts, v.TestString),
		"MayContain":      testkit.AskEach(keys, func(key []byte) bool { return MayContain(data, key) }),
		"TestBatch":       func(found []bool) int { return v.TestBatch(keys, found) },
		"TestStringBatch": func(found []bool) int { return v.TestStringBatch(texts, found) },
	} {
		testkit.RequireAnswers(t, want, hitsIn(want), ask, name)
	}
}

// binaryReaders has every way to read exactly one filter in the binary form.
func binaryReaders(t *testing.T) map[string]func([]byte) (*View, error) {
	path := filepath.Join(t.TempDir(), "filter")
	return map[string]func([]byte) (*View, error){
		"NewView":         NewView,
		"UnmarshalBinary": into((*View).UnmarshalBinary),
		"GobDecode":       into((*View).GobDecode),
		"Open": func(data []byte) (*View, error) {
			_ = os.Remove(path) // if it is there, it may be mapped
			require.NoError(t, os.WriteFile(path, data, 0o600))
			v, err := Open(path)
			if err == nil {
				t.Cleanup(func() { require.NoError(t, v.Close()) })
			}
			return v, err
		},
	}
}

func into(read func(*View, []byte) error) func([]byte) (*View, error) {
	return func(data []byte) (*View, error) {
		v := new(View)
		return v, read(v, data)
	}
}

var (
	fromJSON   = into((*View).UnmarshalJSON)
	fromStream = into(func(v *View, data []byte) error { return testkit.ErrorOf(v.ReadFrom(bytes.NewReader(data))) })
)
