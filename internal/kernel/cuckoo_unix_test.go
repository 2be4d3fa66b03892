//go:build unix

package kernel_test

import (
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"github.com/zeebo/xxh3"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func TestCuckooKernelsStayInsideTheirMemory(t *testing.T) {
	const n = 600
	guarded := func() []byte { return testkit.Guarded(t, 24*n) }
	text, table, found, queue := guarded(), guarded(), testkit.AtEnd[bool](guarded(), n), testkit.AtEnd[kernel.CuckooStep](guarded(), 20)
	keys := testkit.KeyForms{Bytes: testkit.AtEnd[[]byte](guarded(), n), Strings: testkit.AtEnd[string](guarded(), n), Hashes: testkit.AtEnd[uint64](guarded(), n)}
	copy(text, testkit.RandomBytes(testkit.Seeded(8), len(text)))
	for i := range n {
		key := [][]byte{text[:i/2], text[len(text)-1-i/2:]}[i%2]
		keys.Bytes[i], keys.Strings[i], keys.Hashes[i] = key, unsafe.String(&text[cap(text)-cap(key)], len(key)), xxh3.Hash(key)
	}
	testkit.EachKernel(t, func(t *testing.T) {
		for _, printBits := range []int{7, 14, 24} {
			const windows = 63 // so the last slot ends with a word
			size := cuckooWords(windows, printBits)
			for _, words := range [][]uint64{testkit.AtEnd[uint64](table, size), testkit.AtEnd[uint64](table[:8*size], size)} {
				clear(words)
				r := newCuckooRig(words, windows, printBits)
				require.True(t, slices.Equal(r.twin().exercise(keys, found, queue), r.exercise(keys, found, queue)))
			}
		}
	})
}
