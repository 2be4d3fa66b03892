package bloom

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/stored"
)

// Stored filters, whole and damaged.

func goldenKeys() (keys []string) {
	for i := range 100 {
		keys = append(keys, fmt.Sprint("key-", i))
	}
	return keys
}

func golden(name string) []byte {
	return must(os.ReadFile(filepath.Join("testdata", "v1", name+".bloom")))
}

var goldenParams = map[string]Params{
	"k1":         {Blocks: 1, K: 1, Lines: 1},
	"k6":         {Blocks: 3, K: 6, Lines: 1, MaxKeys: 154},
	"k8":         {Blocks: 4, K: 8, Lines: 1, Seed: 1},
	"k12":        {Blocks: 5, K: 12, Lines: 1, Seed: 0xfedcba9876543210},
	"k16":        {Blocks: 8, K: 16, Lines: 1},
	"k14-lines2": {Blocks: 7, K: 14, Lines: 2},
	"k36-lines3": {Blocks: 16, K: 36, Lines: 3, Seed: 7},
	"k64-lines8": {Blocks: 21, K: 64, Lines: 8},
}

var goldenKinds = map[string]func() storedSet{
	"counting": func() storedSet {
		f := must(NewCounting(100, 0.01))
		f.AddStringBatch(goldenKeys())
		for range 20 {
			f.AddString("key-0")
		}
		f.AddString("gone")
		f.RemoveString("gone")
		return f
	},
	"scalable": func() storedSet {
		f := must(NewScalable(1, 0.01, WithSeed(3)))
		f.AddStringBatch(goldenKeys())
		f.AddString("key-0")
		return f
	},
	"rotating-window": func() storedSet {
		f := must(NewRotating(50, 0.01, 3, WithExactSize(), WithoutRenewal()))
		f.Advance(time.Date(2026, 1, 1, 11, 0, 0, 0, time.UTC), time.Hour)
		f.AddStringBatch(goldenKeys()[:50])
		f.Advance(time.Date(2026, 1, 1, 12, 30, 0, 123456789, time.UTC), time.Hour)
		f.AddStringBatch(goldenKeys()[50:])
		return f
	},
	"rotating": func() storedSet {
		f := must(NewRotating(50, 0.01, 3, WithExactSize()))
		for _, keys := range [][]string{{"gone"}, goldenKeys()[:50], goldenKeys()[50:90], goldenKeys()[85:]} {
			f.Rotate()
			f.AddStringBatch(keys)
		}
		return f
	},
}

// eachDamage yields every truncation and every changed bit of data.
func eachDamage(data []byte, try func(damaged []byte)) {
	for n := 1; n < len(data); n++ {
		try(data[:n])
	}
	damaged := slices.Clone(data)
	for bit := range 8 * len(data) {
		if !testing.Short() || bit%7 == 0 {
			damaged[bit/8] ^= 1 << (bit % 8)
			try(damaged)
			damaged[bit/8] = data[bit/8]
		}
	}
}

func requireRefused(t *testing.T, err error) {
	t.Helper()
	require.True(t, errors.Is(err, ErrCorrupt) != errors.Is(err, ErrVersion) && !errors.Is(err, io.EOF), "got %v", err)
}

// resealed returns data with a changed header at an offset, and good checksums.
func resealed(data []byte, at int, change func(head []byte)) []byte {
	data = slices.Clone(data)
	head := data[at:]
	change(head)
	le.PutUint32(head[stored.AtCRC:], crc32.Checksum(head[:stored.AtCRC], crc32.MakeTable(crc32.Castagnoli)))
	stored.PutChecksum(data)
	return data
}

func fileWith(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "filter.bloom")
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return path
}

var errDisk = errors.New("disk on fire")

// shifted returns a copy of data that starts at an offset from an aligned address.
func shifted(data []byte, offset int) []byte {
	return append(make([]byte, offset, offset+len(data)+64), data...)[offset:]
}

// A failingWriter takes room bytes. After that it fails with err, or, if that is nil, writes short.
type failingWriter struct {
	room int
	err  error
}

func (w *failingWriter) Write(b []byte) (int, error) {
	n := min(len(b), w.room)
	if w.room -= n; n < len(b) {
		return n, w.err
	}
	return n, nil
}
