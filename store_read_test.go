package bloom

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

	"github.com/bloom/bloom/internal/stored"
)

func TestEveryDamageIsRefusedAndChangesNothing(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		f := st.holding(randomHashes(70, 20))
		before := must(f.MarshalBinary())
		eachDamage(golden(st.sample), func(damaged []byte) {
			requireRefused(t, f.UnmarshalBinary(damaged))
			_, err := f.ReadFrom(bytes.NewReader(damaged))
			requireRefused(t, err)
		})
		require.ErrorContains(t, f.UnmarshalBinary(append(golden(st.sample), 0)), "left over")
		require.Equal(t, before, must(f.MarshalBinary()))
	})
}

func TestEveryDamageIsSeenInAView(t *testing.T) {
	f := must(NewWithParams(goldenParams["k6"]))
	eachDamage(golden("k6"), func(damaged []byte) {
		v, err := NewView(damaged)
		if err != nil {
			requireRefused(t, err)
			return
		}
		require.ErrorIs(t, v.Verify(), ErrCorrupt)
		// The damage gets no fresh checksum.
		require.ErrorIs(t, f.Merge(v), ErrCorrupt)
		require.ErrorIs(t, f.Intersect(v), ErrCorrupt)
		var written bytes.Buffer
		must(v.WriteTo(&written))
		require.Equal(t, damaged, written.Bytes())
	})
	require.Zero(t, f.EstimatedFillRatio())
}

// readersOf returns the error of each way to read a plain filter from data.
func readersOf(t *testing.T, data []byte) map[string]error {
	t.Helper()
	path := fileWith(t, data)
	_, viewed := NewView(data)
	_, opened := Open(path)
	return map[string]error{
		"UnmarshalBinary": new(Filter).UnmarshalBinary(data), "Load": Load(path, new(Filter)),
		"NewView": viewed, "Open": opened,
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	good := golden("k6")
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	must(z.Write(good))
	require.NoError(t, z.Close())
	for _, c := range []struct {
		data  []byte
		want  error
		cause string
	}{
		{nil, ErrCorrupt, "it is empty"},
		{[]byte("example.com\nexample.org\n"), ErrCorrupt, `text, not a filter: it starts with "exam"`},
		{make([]byte, 200), ErrCorrupt, "it is not a filter"},
		{zipped.Bytes(), ErrCorrupt, "gzip"},
		{[]byte(base64.StdEncoding.EncodeToString(good)), ErrCorrupt, "UnmarshalText reads that"},
		{[]byte(`{"m":959,"k":7,"b":"AAAAAAAAA78AAAAAAAAA"}`), ErrCorrupt, "bits-and-blooms"},
		{good[:30], ErrCorrupt, "cut short"},
		{good[:100], ErrCorrupt, "cut short: it has 100 bytes, and needs 264"},
		{slices.Concat(good, good), ErrCorrupt, "left over"},
		{resealed(good, 0, func(h []byte) { h[stored.AtVersion] = 2 }), ErrVersion, "version 2"},
		{resealed(good, 0, func(h []byte) { h[stored.AtKind] = 9 }), ErrVersion, "kind 9"},
		{resealed(good, 0, func(h []byte) { h[stored.AtK] = 17 }), ErrCorrupt, "K 17"},
		{resealed(good, 0, func(h []byte) { h[stored.AtBlocks+7] = 4 }), ErrCorrupt, "256 GiB"},
		{resealed(good, 0, func(h []byte) { h[stored.AtKind] = byte(stored.KindRibbon) }), ErrIncompatible, "package ribbon reads it"},
		{golden("counting"), ErrIncompatible, "holds a CountingFilter, not a plain Filter; bloom.Load reads it into a bloom.CountingFilter"},
		{golden("scalable"), ErrIncompatible, "holds a ScalableFilter, not a plain Filter; bloom.Load reads it into a bloom.ScalableFilter"},
		{golden("rotating"), ErrIncompatible, "holds a RotatingFilter, not a plain Filter; bloom.Load reads it into a bloom.RotatingFilter"},
	} {
		for reader, err := range readersOf(t, c.data) {
			require.ErrorIs(t, err, c.want, reader)
			require.ErrorContains(t, err, c.cause, reader)
		}
		require.True(t, MayContain(c.data, []byte("absent")), c.cause)
	}
	for _, st := range typesNamed(storedTypes, "Counting", "Scalable", "Rotating") {
		err := st.zero().UnmarshalBinary(good)
		require.ErrorIs(t, err, ErrIncompatible)
		require.ErrorContains(t, err, "holds a plain Filter")
	}
}

func TestPartsThatDoNotGoTogetherAreRefused(t *testing.T) {
	for _, st := range typesNamed(storedTypes, "Scalable", "Rotating") {
		good := golden(st.sample)
		for _, data := range [][]byte{
			resealed(good, 0, func(h []byte) { le.PutUint32(h[stored.AtParts:], 0) }),
			resealed(good, 0, func(h []byte) { le.PutUint32(h[stored.AtParts:], math.MaxUint32) }),
			resealed(good, stored.HeaderBytes, func(h []byte) { h[stored.AtSeed]++ }),
			resealed(good, stored.HeaderBytes, func(h []byte) { h[stored.AtKind] = byte(stored.KindCounting) }),
		} {
			require.ErrorIs(t, st.zero().UnmarshalBinary(data), ErrCorrupt, st.name)
		}
	}
	data := resealed(golden("scalable"), 0, func(h []byte) { le.PutUint64(h[stored.AtRate:], math.Float64bits(math.NaN())) })
	require.ErrorIs(t, new(ScalableFilter).UnmarshalBinary(data), ErrCorrupt)
}

// claim returns the headers of a filter of the same kind as sample, with other Blocks.
func claim(sample []byte, blocks uint64) []byte {
	h := must(stored.ParseHeader(sample, stored.Kind(sample[stored.AtKind])))
	h.Blocks = blocks
	return headerOf(stored.KindPlain, paramsIn(h), 0).Append(h.Append(nil))
}

func TestHugeClaimIsRefusedInLittleMemory(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		data := append(claim(golden(st.sample), 60<<30/blockBytes), make([]byte, 1000)...)
		path := fileWith(t, data)
		require.Less(t, allocated(func() {
			_, err := st.zero().ReadFrom(bytes.NewReader(data))
			require.ErrorIs(t, err, ErrCorrupt)
			require.ErrorIs(t, st.zero().UnmarshalBinary(data), ErrCorrupt)
			require.ErrorIs(t, Load(path, st.zero()), ErrCorrupt)
		}), uint64(1<<20))
	})
}

type zeros struct{}

func (zeros) Read(b []byte) (int, error) {
	clear(b)
	return len(b), nil
}

func TestTrueClaimBeyondTheMachineIsTooLarge(t *testing.T) {
	skipIfHugeFits(t)
	eachStoredType(t, func(t *testing.T, st storedType) {
		endless := func() io.Reader { return io.MultiReader(bytes.NewReader(claim(golden(st.sample), maxBlocks)), zeros{}) }
		for _, r := range []*stored.Reader{stored.NewStreamReader(endless()), stored.NewWholeReader(endless(), math.MaxInt64)} {
			require.ErrorIs(t, st.zero().loader().load(r), ErrTooLarge)
			require.Less(t, r.BytesRead(), int64(1<<20))
		}
	})
}

// FuzzDecode gives every decoder the input as it is, and with good checksums, or
// the fuzzer would never get past them.
func FuzzDecode(f *testing.F) {
	for name := range goldenParams {
		f.Add(golden(name))
	}
	for name := range goldenKinds {
		f.Add(golden(name))
	}
	f.Add(claim(golden("k6"), maxBlocks))
	f.Fuzz(func(t *testing.T, data []byte) {
		checkDecoders(t, data)
		if len(data) < stored.HeaderBytes+stored.ChecksumBytes {
			return
		}
		for at := 0; at+stored.HeaderBytes+stored.ChecksumBytes <= len(data) && at < 64*stored.HeaderBytes; at += stored.HeaderBytes {
			if at == 0 || bytes.HasPrefix(data[at:], []byte(stored.Magic)) {
				data = resealed(data, at, func([]byte) {})
			}
		}
		checkDecoders(t, data)
	})
}

func checkDecoders(t *testing.T, data []byte) {
	t.Helper()
	for _, st := range storedTypes {
		sliced, streamed := st.zero(), st.zero()
		err := sliced.UnmarshalBinary(data)
		n, streamErr := streamed.ReadFrom(bytes.NewReader(data))
		require.Equal(t, err == nil, streamErr == nil && n == int64(len(data)))
		if err != nil {
			require.True(t, errors.Is(err, ErrCorrupt) || errors.Is(err, ErrVersion) || errors.Is(err, ErrIncompatible), "%v", err)
			continue
		}
		// What was accepted must work, and store again.
		hashes := randomHashes(71, 40)
		sliced.AddHashBatch(hashes)
		require.NoError(t, streamed.UnmarshalBinary(must(sliced.MarshalBinary())))
		requireHolds(t, streamed, hashes)
		require.False(t, math.IsNaN(streamed.Stats().FalsePositiveRate))
	}

	v, err := NewView(data)
	require.Equal(t, new(Filter).UnmarshalBinary(data) == nil, err == nil && v.Verify() == nil)
	for h := range uint64(20) {
		require.Equal(t, err != nil || v.TestHash(h), MayContainHash(data, h))
	}
}

func TestOnlyEOFItselfIsAnEnd(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		data := golden(st.sample)
		for _, cause := range []error{io.EOF, io.ErrUnexpectedEOF} {
			dropped := &url.Error{Op: "Get", URL: "filter", Err: cause}
			after := func(n int) io.Reader { return io.MultiReader(bytes.NewReader(data[:n]), iotest.ErrReader(dropped)) }
			requireReached := func(err error) {
				var got *url.Error
				require.ErrorAs(t, err, &got)
				require.ErrorIs(t, err, dropped)
				require.NotErrorIs(t, err, io.EOF)
				require.NotErrorIs(t, err, ErrCorrupt)
			}
			for _, n := range []int{0, 1, 64, 65, 128, len(data) - 8, len(data) - 1} {
				read, err := st.zero().ReadFrom(after(n))
				requireReached(err)
				require.Equal(t, int64(n), read)
			}
			// A pipe given to Load is also asked whether more follows.
			requireReached(st.zero().loader().load(stored.NewWholeReader(after(len(data)), stored.UnknownSize)))
		}
		_, err := st.zero().ReadFrom(io.MultiReader(bytes.NewReader(data[:70]), iotest.ErrReader(io.ErrUnexpectedEOF)))
		require.ErrorIs(t, err, ErrCorrupt)
		require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	})
}
