package apitest

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"errors"
	"io"
	"math"
	"net/url"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

func TestEveryDamageIsRefusedAndChangesNothing(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		f := st.holding(testkit.RandomHashes(70, 20))
		before := must(f.MarshalBinary())
		testkit.EachDamage(testkit.Golden(st.sample), func(damaged []byte) {
			requireRefused(t, f.UnmarshalBinary(damaged))
			_, err := f.ReadFrom(bytes.NewReader(damaged))
			requireRefused(t, err)
		})
		require.ErrorContains(t, f.UnmarshalBinary(append(testkit.Golden(st.sample), 0)), "left over")
		require.Equal(t, before, must(f.MarshalBinary()))
	})
}

func TestEveryDamageIsSeenInAView(t *testing.T) {
	f := must(bloom.NewWithParams(goldenParams["k6"]))
	testkit.EachDamage(testkit.Golden("k6"), func(damaged []byte) {
		v, err := bloom.NewView(damaged)
		if err != nil {
			requireRefused(t, err)
			return
		}
		require.ErrorIs(t, v.Verify(), bloom.ErrCorrupt)
		// The damage gets no fresh checksum.
		require.ErrorIs(t, f.Merge(v), bloom.ErrCorrupt)
		require.ErrorIs(t, f.Intersect(v), bloom.ErrCorrupt)
		var written bytes.Buffer
		must(v.WriteTo(&written))
		require.Equal(t, damaged, written.Bytes())
	})
	require.Zero(t, f.EstimatedFillRatio())
}

// readersOf returns the error of each way to read a plain filter from data.
func readersOf(t *testing.T, data []byte) map[string]error {
	t.Helper()
	path := testkit.FileWith(t, data)
	_, viewed := bloom.NewView(data)
	_, opened := bloom.Open(path)
	return map[string]error{
		"UnmarshalBinary": new(bloom.Filter).UnmarshalBinary(data), "Load": bloom.Load(path, new(bloom.Filter)),
		"NewView": viewed, "Open": opened,
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	good := testkit.Golden("k6")
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	must(z.Write(good))
	require.NoError(t, z.Close())
	for _, c := range []struct {
		data  []byte
		want  error
		cause string
	}{
		{nil, bloom.ErrCorrupt, "it is empty"},
		{[]byte("example.com\nexample.org\n"), bloom.ErrCorrupt, `text, not a filter: it starts with "exam"`},
		{make([]byte, 200), bloom.ErrCorrupt, "it is not a filter"},
		{zipped.Bytes(), bloom.ErrCorrupt, "gzip"},
		{[]byte(base64.StdEncoding.EncodeToString(good)), bloom.ErrCorrupt, "UnmarshalText reads that"},
		{[]byte(`{"m":959,"k":7,"b":"AAAAAAAAA78AAAAAAAAA"}`), bloom.ErrCorrupt, "bits-and-blooms"},
		{good[:30], bloom.ErrCorrupt, "cut short"},
		{good[:100], bloom.ErrCorrupt, "cut short: it has 100 bytes, and needs 264"},
		{slices.Concat(good, good), bloom.ErrCorrupt, "left over"},
		{testkit.Resealed(good, 0, func(h []byte) { h[stored.AtVersion] = 2 }), bloom.ErrVersion, "version 2"},
		{testkit.Resealed(good, 0, func(h []byte) { h[stored.AtKind] = 9 }), bloom.ErrVersion, "kind 9"},
		{testkit.Resealed(good, 0, func(h []byte) { h[stored.AtK] = 17 }), bloom.ErrCorrupt, "K 17"},
		{testkit.Resealed(good, 0, func(h []byte) { h[stored.AtBlocks+7] = 4 }), bloom.ErrCorrupt, "256 GiB"},
		{testkit.Resealed(good, 0, func(h []byte) { h[stored.AtKind] = byte(stored.KindRibbon) }), bloom.ErrIncompatible, "package ribbon reads it"},
		{testkit.Golden("counting"), bloom.ErrIncompatible, "holds a CountingFilter, not a plain Filter; bloom.Load reads it into a bloom.CountingFilter"},
		{testkit.Golden("scalable"), bloom.ErrIncompatible, "holds a ScalableFilter, not a plain Filter; bloom.Load reads it into a bloom.ScalableFilter"},
		{testkit.Golden("rotating"), bloom.ErrIncompatible, "holds a RotatingFilter, not a plain Filter; bloom.Load reads it into a bloom.RotatingFilter"},
	} {
		for reader, err := range readersOf(t, c.data) {
			require.ErrorIs(t, err, c.want, reader)
			require.ErrorContains(t, err, c.cause, reader)
		}
		require.True(t, bloom.MayContain(c.data, []byte("absent")), c.cause)
	}
	for _, st := range typesNamed(StoredTypes, "Counting", "Scalable", "Rotating") {
		err := st.zero().UnmarshalBinary(good)
		require.ErrorIs(t, err, bloom.ErrIncompatible)
		require.ErrorContains(t, err, "holds a plain Filter")
	}
}

func TestPartsThatDoNotGoTogetherAreRefused(t *testing.T) {
	for _, st := range typesNamed(StoredTypes, "Scalable", "Rotating") {
		good := testkit.Golden(st.sample)
		for _, data := range [][]byte{
			testkit.Resealed(good, 0, func(h []byte) { le.PutUint32(h[stored.AtParts:], 0) }),
			testkit.Resealed(good, 0, func(h []byte) { le.PutUint32(h[stored.AtParts:], math.MaxUint32) }),
			testkit.Resealed(good, stored.HeaderBytes, func(h []byte) { h[stored.AtSeed]++ }),
			testkit.Resealed(good, stored.HeaderBytes, func(h []byte) { h[stored.AtKind] = byte(stored.KindCounting) }),
		} {
			require.ErrorIs(t, st.zero().UnmarshalBinary(data), bloom.ErrCorrupt, st.Name)
		}
	}
	data := testkit.Resealed(testkit.Golden("scalable"), 0, func(h []byte) { le.PutUint64(h[stored.AtRate:], math.Float64bits(math.NaN())) })
	require.ErrorIs(t, new(bloom.ScalableFilter).UnmarshalBinary(data), bloom.ErrCorrupt)
}

func TestHugeClaimIsRefusedInLittleMemory(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		data := append(testkit.Claim(testkit.Golden(st.sample), 60<<30/kernel.BlockBytes), make([]byte, 1000)...)
		path := testkit.FileWith(t, data)
		require.Less(t, testkit.Allocated(func() {
			_, err := st.zero().ReadFrom(bytes.NewReader(data))
			require.ErrorIs(t, err, bloom.ErrCorrupt)
			require.ErrorIs(t, st.zero().UnmarshalBinary(data), bloom.ErrCorrupt)
			require.ErrorIs(t, bloom.Load(path, st.zero()), bloom.ErrCorrupt)
		}), uint64(1<<20))
	})
}

// FuzzDecode gives every decoder the input as it is, and with good checksums, or
// the fuzzer would never get past them.
func FuzzDecode(f *testing.F) {
	for name := range goldenParams {
		f.Add(testkit.Golden(name))
	}
	for name := range goldenKinds {
		f.Add(testkit.Golden(name))
	}
	f.Add(testkit.Claim(testkit.Golden("k6"), kernel.MaxBlocks))
	f.Fuzz(func(t *testing.T, data []byte) {
		checkDecoders(t, data)
		if len(data) < stored.HeaderBytes+stored.ChecksumBytes {
			return
		}
		for at := 0; at+stored.HeaderBytes+stored.ChecksumBytes <= len(data) && at < 64*stored.HeaderBytes; at += stored.HeaderBytes {
			if at == 0 || bytes.HasPrefix(data[at:], []byte(stored.Magic)) {
				data = testkit.Resealed(data, at, func([]byte) {})
			}
		}
		checkDecoders(t, data)
	})
}

func checkDecoders(t *testing.T, data []byte) {
	t.Helper()
	for _, st := range StoredTypes {
		sliced, streamed := st.zero(), st.zero()
		err := sliced.UnmarshalBinary(data)
		n, streamErr := streamed.ReadFrom(bytes.NewReader(data))
		require.Equal(t, err == nil, streamErr == nil && n == int64(len(data)))
		if err != nil {
			require.True(t, errors.Is(err, bloom.ErrCorrupt) || errors.Is(err, bloom.ErrVersion) || errors.Is(err, bloom.ErrIncompatible), "%v", err)
			continue
		}
		// What was accepted must work, and store again.
		hashes := testkit.RandomHashes(71, 40)
		sliced.AddHashBatch(hashes)
		require.NoError(t, streamed.UnmarshalBinary(must(sliced.MarshalBinary())))
		testkit.RequireHolds(t, streamed, hashes)
		require.False(t, math.IsNaN(streamed.Stats().FalsePositiveRate))
	}

	v, err := bloom.NewView(data)
	require.Equal(t, new(bloom.Filter).UnmarshalBinary(data) == nil, err == nil && v.Verify() == nil)
	for h := range uint64(20) {
		require.Equal(t, err != nil || v.TestHash(h), bloom.MayContainHash(data, h))
	}
}

func TestOnlyEOFItselfIsAnEnd(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		data := testkit.Golden(st.sample)
		for _, cause := range []error{io.EOF, io.ErrUnexpectedEOF} {
			dropped := &url.Error{Op: "Get", URL: "filter", Err: cause}
			after := func(n int) io.Reader { return io.MultiReader(bytes.NewReader(data[:n]), iotest.ErrReader(dropped)) }
			for _, n := range []int{0, 1, 64, 65, 128, len(data) - 8, len(data) - 1} {
				read, err := st.zero().ReadFrom(after(n))
				testkit.RequirePassedOn(t, dropped, err)
				require.Equal(t, int64(n), read)
			}
		}
		_, err := st.zero().ReadFrom(io.MultiReader(bytes.NewReader(data[:70]), iotest.ErrReader(io.ErrUnexpectedEOF)))
		require.ErrorIs(t, err, bloom.ErrCorrupt)
		require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	})
}
