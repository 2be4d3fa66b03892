package testkit

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
)

// Stored filters, whole and damaged.

// GoldenKeys are the keys in every stored sample.
func GoldenKeys() (keys []string) {
	for i := range 100 {
		keys = append(keys, fmt.Sprint("key-", i))
	}
	return keys
}

// Golden returns the stored sample of a name.
func Golden(name string) []byte {
	return Must(os.ReadFile(InRoot("testdata/v1/" + name + ".bloom")))
}

// EachDamage yields every truncation and every changed bit of data.
func EachDamage(data []byte, try func(damaged []byte)) {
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

// Resealed returns data with a changed header at an offset, and good checksums.
func Resealed(data []byte, at int, change func(head []byte)) []byte {
	data = slices.Clone(data)
	head := data[at:]
	change(head)
	binary.LittleEndian.PutUint32(head[stored.AtCRC:], crc32.Checksum(head[:stored.AtCRC], crc32.MakeTable(crc32.Castagnoli)))
	stored.PutChecksum(data)
	return data
}

// FileWith returns the path of a new file that holds data.
func FileWith(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "filter.bloom")
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return path
}

// ErrDisk is the failure of a writer or a reader.
var ErrDisk = errors.New("disk on fire")

// Shifted returns a copy of data that starts at an offset from an aligned address.
func Shifted(data []byte, offset int) []byte {
	return append(make([]byte, offset, offset+len(data)+64), data...)[offset:]
}

// A FailingWriter takes room bytes. After that it fails with err, or, if that is nil, writes short.
type FailingWriter struct {
	Room int
	Err  error
}

func (w *FailingWriter) Write(b []byte) (int, error) {
	n := min(len(b), w.Room)
	if w.Room -= n; n < len(b) {
		return n, w.Err
	}
	return n, nil
}

// A CallingWriter calls back before each write, with the number of bytes so far.
type CallingWriter struct {
	bytes.Buffer
	Before func(written int)
}

func (w *CallingWriter) Write(b []byte) (int, error) {
	w.Before(w.Len())
	return w.Buffer.Write(b)
}

// EmptyFilter returns the bytes of a filter with no key, less the checksum, without holding them.
func EmptyFilter(kind stored.Kind, first uint64, parts uint32) (r io.Reader, length int64) {
	var pieces []io.Reader
	add := func(h stored.Header, body uint64) {
		pieces = append(pieces, bytes.NewReader(h.Append(nil)), io.LimitReader(Zeros{}, int64(body)))
		length += stored.HeaderBytes + int64(body)
	}
	whole := stored.Header{Kind: kind, Shape: ShapeOfBytes(first), Parts: parts, Rate: 0.01}
	add(whole, map[stored.Kind]uint64{stored.KindPlain: first, stored.KindCounting: kernel.CounterBits * first}[kind])
	for range parts {
		add(stored.Header{Kind: stored.KindPlain, Shape: ShapeOfBytes(first)}, first)
		if kind == stored.KindScalable {
			first *= 2
		}
	}
	return io.MultiReader(pieces...), length + stored.ChecksumBytes
}

// ShapeOfBytes returns the shape of a filter whose blocks take size bytes.
func ShapeOfBytes(size uint64) stored.Shape {
	return stored.Shape{Blocks: size / kernel.BlockBytes, K: 6, Lines: 1}
}

// Claim returns the headers of a filter of the same kind as sample, with other Blocks.
func Claim(sample []byte, blocks uint64) []byte {
	h := Must(stored.ParseHeader(sample, stored.Kind(sample[stored.AtKind])))
	h.Blocks = blocks
	return stored.Header{Kind: stored.KindPlain, Shape: h.Shape, Seed: h.Seed, MaxKeys: h.MaxKeys}.Append(h.Append(nil))
}

// Zeros is an endless reader of zeros.
type Zeros struct{}

func (Zeros) Read(b []byte) (int, error) {
	clear(b)
	return len(b), nil
}

// RequirePassedOn checks that err is the failure of a reader, and neither an end nor damage.
func RequirePassedOn(t *testing.T, failure *url.Error, err error) {
	t.Helper()
	var got *url.Error
	require.ErrorAs(t, err, &got)
	require.ErrorIs(t, err, failure)
	require.NotErrorIs(t, err, io.EOF)
	require.NotErrorIs(t, err, errs.ErrCorrupt)
}

// InRoot returns the path of a file of the root module, from the folder of any of its tests.
func InRoot(name string) string {
	for up := "."; len(up) < 100; up = filepath.Join(up, "..") {
		if _, err := os.Stat(filepath.Join(up, "go.mod")); err == nil {
			return filepath.Join(up, name)
		}
	}
	panic("the test does not run inside the module")
}
