package moving

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	old "github.com/bits-and-blooms/bloom/v3"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

var before, after, never = []byte("before"), []byte("after"), []byte("never")

func oldFilter() *old.BloomFilter { return old.NewWithEstimates(1000, 0.01).Add(before) }

func answersOf(f interface{ Test([]byte) bool }) []bool {
	return []bool{f.Test(before), f.Test(after), f.Test(never)}
}

func fileOf(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "old")
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return path
}

func TestFileRecipeKeepsEveryKeyAndTheOldFile(t *testing.T) {
	for _, data := range [][]byte{must(oldFilter().MarshalBinary()), must(json.Marshal(oldFilter()))} {
		oldPath, newPath := fileOf(t, data), filepath.Join(t.TempDir(), "new")
		for _, want := range [][]bool{{true, false, false}, {true, true, false}} {
			s := must(OpenSeen(oldPath, newPath))
			require.Equal(t, want, answersOf(s))
			s.Add(after)
			require.NoError(t, s.Save(newPath))
			require.NoError(t, s.Old.Close())
		}
		require.Equal(t, data, must(os.ReadFile(oldPath)))
	}
}

func TestFileRecipeFailsLoudly(t *testing.T) {
	data := must(oldFilter().MarshalBinary())
	good, missing := fileOf(t, data), filepath.Join(t.TempDir(), "missing")
	ours := fileOf(t, must(must(bloom.New(10, 0.01)).MarshalBinary()))
	for _, c := range []struct {
		oldPath, newPath string
		want             error
	}{
		{missing, missing, fs.ErrNotExist},
		{good, good, bloom.ErrCorrupt},
		{ours, good, bloom.ErrIncompatible},
		{good, fileOf(t, nil), bloom.ErrCorrupt},
		{fileOf(t, nil), missing, bloom.ErrCorrupt},
		{fileOf(t, data[:len(data)-1]), missing, bloom.ErrCorrupt},
		{fileOf(t, must(json.Marshal(map[string]*old.BloomFilter{"seen": oldFilter()}))), missing, bloom.ErrCorrupt},
	} {
		require.ErrorIs(t, errorOf(OpenSeen(c.oldPath, c.newPath)), c.want)
	}
}

func TestFieldRecipeKeepsEveryKey(t *testing.T) {
	s := must(LoadSeen(must(json.Marshal(map[string]*old.BloomFilter{"seen": oldFilter()}))))
	s.Add(after)
	saved := must(json.Marshal(s))
	s = must(LoadSeen(saved))
	require.Equal(t, []bool{true, true, false}, answersOf(s))

	var rolledBack struct{ Seen *old.BloomFilter }
	require.NoError(t, json.Unmarshal(saved, &rolledBack))
	require.True(t, rolledBack.Seen.Equal(oldFilter()))

	s.Old = nil
	require.Equal(t, []bool{false, true, false}, answersOf(must(LoadSeen(must(json.Marshal(s))))))
}

func TestFieldRecipeFailsLoudly(t *testing.T) {
	bare := string(must(json.Marshal(oldFilter())))
	for _, data := range []string{
		bare, `{"visited":` + bare + `}`, `{"seen2":` + bare + `}`, `{"seen":` + bare, `{"seen":{}}`, `{"seen":null}`, `{}`, `null`, ``,
		`{"seen":` + bare[:len(bare)-10] + `"}}`, string(must(oldFilter().MarshalBinary())),
	} {
		require.Error(t, errorOf(LoadSeen([]byte(data))), data)
	}
}

func TestStoreRecipeReadsBothFormatsAndFailsLoudly(t *testing.T) {
	ours := must(bloom.New(1000, 0.01))
	ours.Add(after)
	oldBytes, newBytes := must(oldFilter().MarshalBinary()), must(ours.MarshalBinary())
	require.Equal(t, []bool{true, false, false}, answersOf(must(NewLookup(oldBytes))))
	require.Equal(t, []bool{false, true, false}, answersOf(must(NewLookup(newBytes))))

	newBytes[100]++
	for _, data := range [][]byte{nil, oldBytes[:100], append(oldBytes, 0), newBytes[:100], newBytes, must(json.Marshal(oldFilter()))} {
		require.ErrorIs(t, errorOf(NewLookup(data)), bloom.ErrCorrupt)
	}
	require.ErrorIs(t, errorOf(NewLookup(must(must(bloom.NewCounting(10, 0.01)).MarshalBinary()))), bloom.ErrIncompatible)
}
