package classic

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"math"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

var lookups = []func(*View){
	func(v *View) { v.Test(nil) },
	func(v *View) { v.TestString("") },
	func(v *View) { v.TestBatch(nil, nil) },
	func(v *View) { v.TestStringBatch(nil, nil) },
	func(v *View) { v.Stats() },
}

var writers = []func(*View) error{
	func(v *View) error { return testkit.ErrorOf(v.WriteTo(io.Discard)) },
	func(v *View) error { return testkit.ErrorOf(v.MarshalBinary()) },
	func(v *View) error { return testkit.ErrorOf(v.GobEncode()) },
}

func TestAZeroViewNeverSaysAbsent(t *testing.T) {
	var v View
	for _, ask := range lookups {
		require.PanicsWithValue(t, "classic: "+zeroView, func() { ask(&v) })
	}
	for _, write := range writers {
		require.ErrorIs(t, write(&v), bloom.ErrInvalidParams)
	}
	require.NoError(t, v.Close())
	require.ErrorIs(t, (*View)(nil).UnmarshalBinary(sample("plain.bloom")), bloom.ErrInvalidParams)
}

func TestCloseReachesEveryCopy(t *testing.T) {
	for name, read := range binaryReaders(t) {
		v := must(read(sample("plain.bloom")))
		copied := *v
		require.True(t, copied.Test(sampleKey(7)), name)
		require.NoError(t, v.Close())
		for _, v := range []*View{v, &copied} {
			for _, ask := range lookups {
				require.PanicsWithValue(t, closedView, func() { ask(v) })
			}
			for _, write := range writers {
				require.PanicsWithValue(t, closedView, func() { _ = write(v) })
			}
			require.PanicsWithValue(t, closedView, func() { _, _ = v.MarshalJSON() })
			require.PanicsWithValue(t, closedView, func() { _, _, _ = v.MarshalBSONValue() })
			require.NoError(t, v.Close())
		}
	}
}

func TestReadingIntoAViewLeavesItsCopiesTheirFilter(t *testing.T) {
	v := must(Open(testkit.FileWith(t, sample("plain.bloom"))))
	copied := *v
	require.NoError(t, v.UnmarshalBinary(sample("no-set.bloom")))
	require.Equal(t, []bool{false, true}, []bool{v.Test(sampleKey(7)), copied.Test(sampleKey(7))})
	require.NoError(t, copied.Close())
}

func TestABatchNeedsRoomAndUsesNoMore(t *testing.T) {
	v, found := must(NewView(sample("no-set.bloom"))), []bool{true, true, true}
	require.PanicsWithValue(t, "classic: found has length 1, and must be as long as the 2 keys", func() { v.TestBatch(sampleKeys(2), found[:1]) })
	require.Zero(t, v.TestBatch(nil, nil))
	require.Zero(t, v.TestBatch(sampleKeys(2), found))
	require.Equal(t, []bool{false, false, true}, found)
}

func TestAViewIsPrintedOnOneLine(t *testing.T) {
	v := must(NewView(sample("longer-set.bloom")))
	const want = "classic.View(160 bytes, m 777, k 4)"
	require.Equal(t, want+" "+want, fmt.Sprintf("%v %+v", v, *v))
	var log bytes.Buffer
	slog.New(slog.NewJSONHandler(&log, nil)).Info("", "pointer", v, "value", *v)
	require.Contains(t, log.String(), `"pointer":"`+want+`","value":"`+want+`"`)
	require.NoError(t, v.Close())
	require.Equal(t, "classic.View(closed) classic.View(zero) <nil>", fmt.Sprint(v, View{}, (*View)(nil)))
}

func TestOpenNamesThePath(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	require.ErrorIs(t, testkit.ErrorOf(Open(missing)), fs.ErrNotExist)
	for _, path := range []string{missing, t.TempDir(), testkit.FileWith(t, nil), testkit.FileWith(t, []byte("{"))} {
		require.ErrorContains(t, testkit.ErrorOf(Open(path)), path)
	}
}

func TestManyGoroutinesAskAtOnce(t *testing.T) {
	v, keys := must(Open(testkit.FileWith(t, sample("plain.bloom")))), sampleKeys(301)
	testkit.InParallel(testkit.Workers, func(int) {
		assert.Equal(t, len(keys), v.TestBatch(keys, make([]bool, len(keys))))
		assert.True(t, v.Test(keys[9]))
		assert.InEpsilon(t, len(keys), v.Stats().EstimatedCount, 0.05)
		assert.Equal(t, sample("plain.json"), must(v.MarshalJSON()))
	})
	require.NoError(t, v.Close())
}

func TestStatsCountTheBitsThatAKeyCanAsk(t *testing.T) {
	const all = math.MaxUint64
	half := bloom.Stats{Bytes: 16, EstimatedCount: 35, FillRatio: 0.5, FalsePositiveRate: 0.25} // 100/2 · ln 2
	require.Equal(t, half, must(NewView(bigEndian(100, 2, 100, 1<<40-1, 1<<10-1))).Stats())
	require.Equal(t, half, must(NewView(bigEndian(100, 2, 128, 1<<40-1, all>>36<<36|1<<10-1))).Stats())
	half.Bytes = 8
	require.Equal(t, half, must(NewView(bigEndian(100, 2, 50, 1<<50-1))).Stats())
	require.Equal(t, bloom.Stats{Bytes: 8, EstimatedCount: all, FillRatio: 1, FalsePositiveRate: 1}, must(NewView(bigEndian(64, 2, 64, all))).Stats())
	require.Zero(t, must(NewView(sample("no-set.bloom"))).Stats())
	require.Equal(t, must(NewView(sample("plain.bloom"))).Stats(), must(NewView(sample("little-endian.bloom"))).Stats())
}
