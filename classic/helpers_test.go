package classic

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func errorOf[T any](_ T, err error) error { return err }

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

func fileOf(t testing.TB, data []byte) string {
	path := filepath.Join(t.TempDir(), "filter")
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return path
}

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

// requireAnswers asks in every way that a View has.
func requireAnswers(t testing.TB, v *View, keys [][]byte, want []bool) {
	t.Helper()
	var (
		texts                  []string
		single, text, directly []bool
		hits                   int
		data                   = must(v.MarshalBinary())
	)
	for i, key := range keys {
		texts = append(texts, string(key))
		single, text, directly = append(single, v.Test(key)), append(text, v.TestString(texts[i])), append(directly, MayContain(data, key))
		if want[i] {
			hits++
		}
	}
	batch, textBatch := make([]bool, len(keys)), make([]bool, len(keys))
	for i := range keys { // so that an answer which is not written is wrong
		batch[i], textBatch[i] = !want[i], !want[i]
	}
	require.Equal(t, []int{hits, hits}, []int{v.TestBatch(keys, batch), v.TestStringBatch(texts, textBatch)})
	require.Equal(t, [][]bool{want, want, want, want, want}, [][]bool{single, text, directly, batch, textBatch})
}

// binaryReaders has every way to read exactly one filter in the binary form.
func binaryReaders(t testing.TB) map[string]func([]byte) (*View, error) {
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
	fromStream = into(func(v *View, data []byte) error { return errorOf(v.ReadFrom(bytes.NewReader(data))) })
)

func allocatedBy(do func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}
