package classic

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestReadFromStopsAtTheLastByte(t *testing.T) {
	const large = 10_000_001 // bits, which are allocated only after an eighth has come
	filters := [][]byte{
		sample("plain.bloom"), sample("no-set.bloom"), sample("little-endian.bloom"),
		randomModel(rand.New(rand.NewPCG(4, 4)), large, 7, large).bytes(binary.BigEndian), sample("shorter-set.bloom"),
	}
	stream := iotest.HalfReader(iotest.DataErrReader(bytes.NewReader(slices.Concat(filters...))))
	var v View
	for _, want := range filters {
		require.EqualValues(t, len(want), must(v.ReadFrom(stream)))
		require.True(t, bytes.Equal(want, must(v.MarshalBinary())))
	}
	require.Equal(t, io.EOF, testkit.ErrorOf(v.ReadFrom(stream)))
}

func TestAFailedReadChangesNothingAndKeepsItsCause(t *testing.T) {
	good, broken := sample("plain.bloom"), errors.New("broken")
	v := must(NewView(good))
	for _, size := range []int{0, 10, 100} {
		n, err := v.ReadFrom(io.MultiReader(bytes.NewReader(sample("longer-set.bloom")[:size]), iotest.ErrReader(broken)))
		require.EqualValues(t, size, n)
		require.ErrorIs(t, err, broken)
		require.NotErrorIs(t, err, bloom.ErrCorrupt)
	}
	require.Error(t, v.UnmarshalBinary(good[:100]))
	require.Error(t, v.UnmarshalJSON([]byte("{}")))
	require.Equal(t, good, must(v.MarshalBinary()))
}

func TestAStreamThatClaimsTooMuchCostsWhatItSent(t *testing.T) {
	data := slices.Concat(bigEndian(1<<30, 7, 1<<30), make([]byte, 1<<20))
	require.Less(t, testkit.Allocated(func() { require.ErrorIs(t, testkit.ErrorOf(fromStream(data)), bloom.ErrCorrupt) }), uint64(2<<20))
	copy(data, bigEndian(1<<48, 7, 1<<48))
	require.Less(t, testkit.Allocated(func() { require.ErrorIs(t, testkit.ErrorOf(fromStream(data)), bloom.ErrTooLarge) }), uint64(2<<20))
}

func TestOnlyNewViewSharesBytesWithItsCaller(t *testing.T) {
	data := sample("plain.bloom")
	shared, copied := must(NewView(data)), must(into((*View).UnmarshalBinary)(data))
	clear(must(copied.MarshalBinary()))
	clear(data[headerBytes:])
	require.Equal(t, []bool{false, true}, []bool{shared.Test(sampleKey(5)), copied.Test(sampleKey(5))})
}

func TestSaveAndLoadTakeAView(t *testing.T) {
	path := filepath.Join(t.TempDir(), "filter")
	require.NoError(t, bloom.Save(path, must(fromJSON(sample("plain.json")))))
	var v View
	require.NoError(t, bloom.Load(path, &v))
	require.Equal(t, sample("plain.bloom"), must(v.MarshalBinary()))
	require.ErrorIs(t, bloom.Load(testkit.FileWith(t, nil), &v), bloom.ErrCorrupt)
	require.ErrorIs(t, bloom.Load(testkit.FileWith(t, append(sample("plain.bloom"), 0)), &v), bloom.ErrCorrupt)
}

func TestBSONHoldsTheBinaryFormOrNull(t *testing.T) {
	var v View
	kind, value, err := v.MarshalBSONValue()
	require.NoError(t, err)
	require.NoError(t, v.UnmarshalBSONValue(kind, value))
	require.ErrorContains(t, v.UnmarshalBSONValue(0x03, []byte{5, 0, 0, 0, 0}), "never stored")
	require.ErrorIs(t, v.UnmarshalBSONValue(0x05, []byte{0, 0, 0, 0, 0}), bloom.ErrCorrupt)
	require.ErrorIs(t, v.UnmarshalBSONValue(0x10, []byte{1, 0, 0, 0}), bloom.ErrCorrupt)
	require.Zero(t, v)

	kind, value, err = must(NewView(sample("plain.bloom"))).MarshalBSONValue()
	require.NoError(t, err)
	require.NoError(t, v.UnmarshalBSONValue(kind, value))
	require.Equal(t, sample("plain.bloom"), must(v.MarshalBinary()))
}
