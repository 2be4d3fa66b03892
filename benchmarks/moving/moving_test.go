package moving

import (
	"bytes"
	"encoding"
	"encoding/base64"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	old "github.com/bits-and-blooms/bloom/v3"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/ribbon"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestPageShowsTheCodeThatIsTested(t *testing.T) {
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllSubmatch(must(os.ReadFile("../../docs/moving.md")), -1)
	require.Len(t, blocks, 4)
	for _, block := range blocks {
		require.Contains(t, string(must(os.ReadFile("page_test.go"))), string(block[1]))
	}
}

func TestCallForCall(t *testing.T) {
	const n, rate = 1000, 1e-4
	theirs, ours := old.NewWithEstimates(n, rate), must(bloom.New(n, rate, bloom.WithExactSize()))
	require.InEpsilon(t, theirs.Cap(), ours.Cap(), 0.25)
	require.InEpsilon(t, rate, must(bloom.ParamsFor(n, rate, bloom.WithExactSize())).FalsePositiveRate(n), 0.5)
	require.Positive(t, must(bloom.NewWithParams(must(bloom.ParamsForBits(n, 10)))).K())
	_, err := bloom.New(20000, 5)
	require.ErrorIs(t, err, bloom.ErrInvalidParams)

	for i := range 600 {
		key := fmt.Append(nil, i%400)
		require.Equal(t, theirs.TestLocations(old.Locations(key, theirs.K())), ours.TestHash(bloom.Hash(key)))
		require.Equal(t, theirs.TestOrAdd(key), ours.TestAndAdd(key))
		require.Equal(t, theirs.TestAndAddString(string(key)), ours.TestAndAddString(string(key)))
	}
	require.InEpsilon(t, theirs.ApproximatedSize(), ours.EstimatedCount(), 0.05)

	equal := func(f, g *bloom.Filter) bool { return f.Params() == g.Params() && slices.Equal(f.Words(), g.Words()) }
	copied, fromWords := ours.Snapshot(), must(bloom.NewWithParams(ours.Params()))
	copy(fromWords.Words(), ours.Words())
	require.True(t, equal(ours, copied) && equal(ours, fromWords) && fromWords.TestString("7"))
	ours.Clear()
	require.False(t, equal(ours, copied))
	require.NoError(t, ours.Merge(copied))
	require.True(t, equal(ours, copied))
}

type readable interface {
	io.ReaderFrom
	encoding.BinaryUnmarshaler
	encoding.TextUnmarshaler
	json.Unmarshaler
}

func errorOf[T any](_ T, err error) error { return err }

func TestEveryWayOfReadingNamesTheOldLibrary(t *testing.T) {
	requireNamed := func(errs ...error) {
		t.Helper()
		for i, err := range errs {
			require.ErrorIs(t, err, bloom.ErrCorrupt, "way %d", i)
			require.ErrorContains(t, err, "bits-and-blooms", "way %d", i)
			require.ErrorContains(t, err, "package classic reads it")
		}
	}
	path := filepath.Join(t.TempDir(), "old")
	for _, theirs := range []*old.BloomFilter{
		old.New(1, 1), old.NewWithEstimates(100_000, 1e-9), old.From(make([]uint64, 4), 3), old.FromWithM(make([]uint64, 4), 200, 3),
	} {
		theirs.AddString("key")
		asBytes, asJSON := must(theirs.MarshalBinary()), must(json.Marshal(theirs))
		var fields map[string]json.RawMessage
		require.NoError(t, json.Unmarshal(asJSON, &fields))
		sorted := must(json.MarshalIndent(fields, "", "    "))

		for _, f := range []readable{
			new(bloom.Filter), new(bloom.AtomicFilter), new(bloom.ShardedAtomicFilter),
			new(bloom.CountingFilter), new(bloom.ScalableFilter), new(bloom.RotatingFilter),
		} {
			requireNamed(json.Unmarshal(asJSON, f), json.Unmarshal(sorted, f), json.Unmarshal(must(json.Marshal(asBytes)), f),
				f.UnmarshalText(base64.StdEncoding.AppendEncode(nil, asBytes)))
			for _, data := range [][]byte{asBytes, asJSON, sorted} {
				require.NoError(t, os.WriteFile(path, data, 0o600))
				requireNamed(f.UnmarshalBinary(data), f.UnmarshalText(data), errorOf(f.ReadFrom(bytes.NewReader(data))), bloom.Load(path, f),
					errorOf(bloom.NewView(data)), errorOf(bloom.Open(path)), errorOf(ribbon.NewView(data)), errorOf(ribbon.Open(path)))
				require.True(t, bloom.MayContain(data, []byte("other")))
			}
		}
	}

	var stream bytes.Buffer
	require.NoError(t, gob.NewEncoder(&stream).Encode(struct{ Seen *old.BloomFilter }{old.New(64, 1)}))
	require.ErrorContains(t, gob.NewDecoder(&stream).Decode(new(struct{ Seen *bloom.Filter })), "gob: wrong type")
}
