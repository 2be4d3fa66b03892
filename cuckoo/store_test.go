package cuckoo

import (
	"bytes"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

// withRepeats returns a filter of the numbers below n, of which the last tenth were added three times.
func withRepeats(n int, rate float64) *Filter {
	f := filterOf(integers(0, n), rate)
	must(f.AddHashBatch(slices.Repeat(integers(uint64(n-n/10), n/10), 2)))
	return f
}

func TestEveryWayOfStoringGivesTheSameFilter(t *testing.T) {
	n := scaled(5000, 200_000) // which has several pieces of slots and of records
	f := withRepeats(n, 1e-5)
	data, path := bytesOf(f), testkit.FileWith(t, nil)
	require.Equal(t, append([]byte("before"), data...), must(f.AppendBinary([]byte("before"))))
	require.NoError(t, bloom.Save(path, f))

	for name, read := range map[string]func(*Filter) error{
		"Load":            func(g *Filter) error { return bloom.Load(path, g) },
		"UnmarshalBinary": func(g *Filter) error { return g.UnmarshalBinary(testkit.Shifted(data, 3)) },
		"ReadFrom":        func(g *Filter) error { return testkit.ErrorOf(g.ReadFrom(iotest.HalfReader(bytes.NewReader(data)))) },
	} {
		for _, g := range []*Filter{new(Filter), withRepeats(50, 0.5)} {
			require.NoError(t, read(g), name)
			require.True(t, bytes.Equal(data, bytesOf(g)), name)
			require.Equal(t, f.Stats(), g.Stats(), name)
			testkit.RequireHolds(t, g, integers(0, n))
		}
	}
}

func TestAStreamHoldsOneFilterAfterAnother(t *testing.T) {
	var (
		stream bytes.Buffer
		f      Filter
	)
	sizes := []int64{must(withRepeats(100, 0.01).WriteTo(&stream)), must(withRepeats(10, 0.001).WriteTo(&stream))}
	require.Equal(t, int64(stream.Len()), sizes[0]+sizes[1])
	for _, size := range sizes {
		require.Equal(t, size, must(f.ReadFrom(&stream)))
	}
	require.Same(t, io.EOF, testkit.ErrorOf(f.ReadFrom(&stream)))
	require.Equal(t, uint64(12), f.Count())
}

func TestAFailedWriteIsReportedAndLeavesNoSnapshot(t *testing.T) {
	f := withRepeats(2000, 0.01)
	for room := 0; room < len(bytesOf(f)); room += 61 {
		n, err := f.WriteTo(&testkit.FailingWriter{Room: room, Err: testkit.ErrDisk})
		require.ErrorIs(t, err, testkit.ErrDisk)
		require.Equal(t, int64(room), n)
	}
	require.Panics(t, func() { _, _ = f.WriteTo(&testkit.CallingWriter{Before: func(int) { panic("in the writer") }}) })
	require.Empty(t, f.table().snapshots)
}

// The io.Writer itself changes the filter, so that is certain to happen between any two pieces.
func TestWriteToGivesTheFilterOfOneMoment(t *testing.T) {
	n := scaled(10_000, 200_000)
	f, hashes, next := withRepeats(n, 1e-7), integers(0, n), uint64(n)
	before := bytesOf(f)
	w := &testkit.CallingWriter{Before: func(int) { next = turnOver(t, f, hashes[:n/20], next) }}
	must(f.WriteTo(w))
	require.True(t, bytes.Equal(before, w.Bytes()))

	before, w = bytesOf(f), &testkit.CallingWriter{Before: func(int) { f.Clear() }}
	must(f.WriteTo(w))
	require.True(t, bytes.Equal(before, w.Bytes()))
}

func TestWriteToCopiesNothingWithoutWriters(t *testing.T) {
	f := must(New(2e6, 0.001))
	require.Less(t, testkit.Allocated(func() { must(f.WriteTo(io.Discard)) }), uint64(2*pieceBytes))
}

func TestAnyDamageIsRefusedAndChangesNothing(t *testing.T) {
	f, data := filterOf([]uint64{1}, 0.01), bytesOf(withRepeats(30, 0.01))
	before := bytesOf(f)
	testkit.EachDamage(data, func(damaged []byte) {
		require.Error(t, f.UnmarshalBinary(damaged))
		require.Error(t, testkit.ErrorOf(f.ReadFrom(bytes.NewReader(damaged))))
	})
	require.ErrorIs(t, f.UnmarshalBinary(append(data, 0)), bloom.ErrCorrupt)
	require.ErrorIs(t, f.UnmarshalBinary(nil), bloom.ErrCorrupt)
	require.Equal(t, before, bytesOf(f))
}

func TestWhatIsWrongUnderAGoodChecksumIsNamed(t *testing.T) {
	f := withRepeats(30, 0.01)
	data, s := bytesOf(f), f.table().shape
	records := stored.HeaderBytes + int(s.bytes())
	put := func(at int, value uint64) func([]byte) { return func(b []byte) { le.PutUint64(b[at:], value) } }
	slot := func(slot, entry uint64) func([]byte) {
		return func(b []byte) {
			at, shift := b[stored.HeaderBytes+slot*9/8:], slot*9%8
			le.PutUint16(at, le.Uint16(at)&^(511<<shift)|uint16(entry<<shift))
		}
	}
	for i, c := range []struct {
		change func([]byte)
		want   string
	}{
		{put(atWindows, 3), "Windows 3 is not from 4"},
		{put(atWindows, 1<<36+1), "Windows 68719476737"},
		{put(atWindows, 1<<36), "cut short"},
		{put(atPrintBits, 6), "Bits 6 is not from 7 to 24"},
		{put(atPrintBits, 25), "Bits 25"},
		{put(atMaxKeys, 0), "MaxKeys 0"},
		{put(atMaxKeys, s.windows+1), "MaxKeys"},
		{put(atRecords, 1<<60), "Records"},
		{put(atRecords, 4), "cut short"},
		{put(atCount, 1<<63+1), "Count"},
		{put(atCount, 37), "claims 37 adds"},
		{put(atTwins, 1<<63), "Twins"},
		{put(atTwins, 16), "16 twins"},
		{slot(0, 5), "no key's entry"},
		{slot(s.windows, 4), "no key's entry"},
		{slot(1, 3), "no key's entry"},
		{slot(s.slots(), 4), "after the last slot"},
		{put(records-8, 1<<63), "after the last slot"},
		{put(records, 0), "out of order"},
		{put(records+recordBytes, le.Uint64(data[records:])), "out of order"},
		{put(records, 1<<7), "no entry"},
		{put(records, 1<<63|1), "no entry"},
		{put(records, le.Uint64(data[records:])^1), "no entry"},
		{put(records+8, 0), "cannot have 0 repeats"},
		{put(records+8, 1<<45), "cannot have 35184372088832 repeats"},
	} {
		err := new(Filter).UnmarshalBinary(testkit.Resealed(data, 0, c.change))
		require.ErrorIs(t, err, bloom.ErrCorrupt, i)
		require.ErrorContains(t, err, c.want, i)
	}
}

func TestAClaimInAShortStreamTakesNoMemory(t *testing.T) {
	claim := testkit.Resealed(bytesOf(withRepeats(30, 0.01)), 0, func(b []byte) { le.PutUint64(b[atWindows:], 1<<30) })
	require.Less(t, testkit.Allocated(func() {
		require.ErrorIs(t, testkit.ErrorOf(new(Filter).ReadFrom(bytes.NewReader(claim))), bloom.ErrCorrupt)
	}), uint64(testkit.MiB))
}

func TestOneKindIsNotReadAsTheOther(t *testing.T) {
	err := new(Filter).UnmarshalBinary(must(must(bloom.NewCounting(10, 0.01)).MarshalBinary()))
	require.ErrorIs(t, err, bloom.ErrIncompatible)
	require.ErrorContains(t, err, "bloom.CountingFilter")

	data := bytesOf(withRepeats(30, 0.01))
	err = new(bloom.Filter).UnmarshalBinary(data)
	require.ErrorIs(t, err, bloom.ErrIncompatible)
	require.ErrorContains(t, err, "cuckoo.Filter")
	require.True(t, bloom.MayContain(data, []byte("anything")))
}

// sealed mends the checksums and the count, at which nearly all of a fuzzer's changes would otherwise end.
func sealed(data []byte) []byte {
	if len(data) < stored.HeaderBytes+stored.ChecksumBytes {
		return data
	}
	return testkit.Resealed(data, 0, func(b []byte) {
		if spec, ok := parseBySpecification(b); ok {
			le.PutUint64(b[atCount:], spec.count())
		}
	})
}

func FuzzDecode(f *testing.F) {
	for _, rate := range []float64{0.01, 1e-4, 1e-7} {
		f.Add(bytesOf(withRepeats(30, rate)))
	}
	crowd, _ := crowded(7)
	f.Add(bytesOf(crowd))
	f.Add(bytesOf(must(newFilter(shape{minWindows, minPrintBits, minWindows}))))
	f.Fuzz(func(t *testing.T, data []byte) {
		var filter Filter
		data = sealed(data)
		if err := filter.UnmarshalBinary(data); err != nil {
			require.Zero(t, filter)
			return
		}
		require.Equal(t, data[stored.HeaderBytes:len(data)-8], bytesOf(&filter)[stored.HeaderBytes:len(data)-8])

		// Whatever was accepted loses no key, and stays a filter that can be stored.
		spec, _ := parseBySpecification(data)
		var hashes []uint64
		for _, h := range slices.Repeat(integers(0, 60), 2) {
			if spec.has(h) {
				require.True(t, filter.TestHash(h))
			}
			if filter.AddHash(h) == nil {
				hashes = append(hashes, h)
			}
		}
		for _, h := range hashes {
			require.True(t, filter.TestHash(h) && filter.RemoveHash(h))
		}
		require.Equal(t, spec.count(), loaded(bytesOf(&filter)).Stats().Count)
	})
}
