package redisfilter

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"maps"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

// The files in testdata/v1 hold every key and value that the first release wrote for
// a filter of keysFrom(0, 1000). They never change: a failure here means that the code is wrong.
var samples = map[string]struct {
	name   string
	params bloom.Params
}{
	"one-part":  {"seen {a}:é", bloom.Params{Blocks: 200, K: 24, Lines: 2, Seed: 5, MaxKeys: 1000}},
	"two-parts": {"crawled", bloom.Params{Blocks: 70_000, K: 6, Lines: 1}},
}

// A dump is all that a server holds.
type dump struct {
	Hashes  map[string]map[string]string `json:"hashes"`
	Strings map[string][]byte            `json:"strings"`
}

func readDump(t *testing.T, sample string) (d dump) {
	t.Helper()
	zipped := must(os.ReadFile("testdata/v1/" + sample + ".json.gz"))
	require.NoError(t, json.NewDecoder(must(gzip.NewReader(bytes.NewReader(zipped)))).Decode(&d))
	return d
}

func (s *server) restore(d dump) {
	for key, fields := range d.Hashes {
		require.NoError(s.tb, s.HSet(s.tb.Context(), key, fields).Err())
	}
	for key, value := range d.Strings {
		require.NoError(s.tb, s.Set(s.tb.Context(), key, value, 0).Err())
	}
}

func (s *server) dump() dump {
	ctx, d := s.tb.Context(), dump{map[string]map[string]string{}, map[string][]byte{}}
	for _, key := range must(s.Keys(ctx, "*").Result()) {
		if must(s.Type(ctx, key).Result()) == "hash" {
			d.Hashes[key] = must(s.HGetAll(ctx, key).Result())
		} else {
			d.Strings[key] = must(s.Get(ctx, key).Bytes())
		}
	}
	return d
}

// requireHas compares without printing megabytes.
func (s *server) requireHas(want dump) {
	s.tb.Helper()
	got := s.dump()
	require.Equal(s.tb, want.Hashes, got.Hashes)
	require.Equal(s.tb, slices.Sorted(maps.Keys(want.Strings)), slices.Sorted(maps.Keys(got.Strings)))
	for key, value := range want.Strings {
		require.True(s.tb, bytes.Equal(value, got.Strings[key]), "%s differs", key)
	}
}

func TestReleasedFiltersOpenWhole(t *testing.T) {
	t.Parallel()
	for file, sample := range samples {
		s, ctx, stored := startServer(t), t.Context(), readDump(t, file)
		s.restore(stored)
		for _, f := range []*Filter{must(Open(ctx, s.Client, sample.name)), must(Create(ctx, s.Client, sample.name, sample.params))} {
			require.Equal(t, sample.params, f.Params())
			requireHolds(t, f, keysFrom(0, 1000))
			require.Zero(t, must(f.TestBatch(ctx, keysFrom(1000, 1000), make([]bool, 1000))))
			require.True(t, slices.Equal(localOf(sample.params, keysFrom(0, 1000)).Words(), must(f.Snapshot(ctx)).Words()))
		}
		s.requireHas(stored)
	}
}

func TestWritesTheBytesOfTheRelease(t *testing.T) {
	t.Parallel()
	for file, sample := range samples {
		s, ctx, want := startServer(t), t.Context(), readDump(t, file)
		f := must(Create(ctx, s.Client, sample.name, sample.params))
		require.NoError(t, f.AddBatch(ctx, keysFrom(0, 400)))
		must(f.TestAndAddBatch(ctx, keysFrom(400, 300), make([]bool, 300)))
		require.NoError(t, f.Merge(ctx, localOf(sample.params, keysFrom(700, 300))))

		// Only the id, which is random, may differ.
		for _, fields := range want.Hashes {
			fields["description"] = f.id + fields["description"][8:]
		}
		for _, value := range want.Strings {
			copy(value[:8], f.id)
		}
		s.requireHas(want)
	}
}
