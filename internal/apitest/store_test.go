package apitest

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"io"
	"slices"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func TestEveryWayOfStoringGivesTheSameFilter(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		for _, n := range []int{10, 300_000} { // the larger is over a MiB, and is read in stages
			if n > 10 && testing.Short() && st.Name != "Filter" {
				continue
			}
			hashes := testkit.RandomHashes(60, n)
			f := must(st.Sized(uint64(2*n), 1e-3))
			f.AddHashBatch(hashes)
			data := must(f.MarshalBinary())
			require.True(t, bytes.Equal(append([]byte("lead"), data...), must(f.AppendBinary([]byte("lead")))))
			var written bytes.Buffer
			require.Equal(t, int64(len(data)), must(f.WriteTo(&written)))

			streamed, sliced := st.zero(), st.holding([]uint64{1})
			require.Equal(t, int64(len(data)), must(streamed.ReadFrom(iotest.DataErrReader(&written))))
			require.NoError(t, sliced.UnmarshalBinary(data))
			want := slices.Clone(data)
			clear(data) // the filter has its own copy
			for _, read := range []storedSet{streamed, sliced} {
				require.True(t, bytes.Equal(want, must(read.MarshalBinary())))
				require.Equal(t, f.Stats(), read.Stats())
				require.Equal(t, n, testkit.CountHits(read, hashes))
				require.False(t, read.TestAndAddString("new"))
				require.True(t, read.TestString("new"))
				require.Equal(t, f.Stats().Count+1, read.Stats().Count)
			}
		}
	})
}

func TestGobAndGzipJustWork(t *testing.T) {
	type message struct {
		Value    bloom.Filter
		Atomic   *bloom.AtomicFilter
		Sharded  *bloom.ShardedAtomicFilter
		Counting *bloom.CountingFilter
		Scalable *bloom.ScalableFilter
		Rotating *bloom.RotatingFilter
	}
	sent := message{
		*must(bloom.New(100, 0.01)), must(bloom.NewAtomic(100, 0.01)), must(bloom.NewShardedAtomic(100, 0.01, 0)),
		must(bloom.NewCounting(100, 0.01)), must(bloom.NewScalable(100, 0.01)), must(bloom.NewRotating(100, 0.01, 2)),
	}
	all := func(m *message) []testkit.KeySet {
		return []testkit.KeySet{&m.Value, m.Atomic, m.Sharded, m.Counting, m.Scalable, m.Rotating}
	}
	for _, f := range all(&sent) {
		f.AddString("key")
	}
	var wire bytes.Buffer
	z := gzip.NewWriter(&wire)
	require.NoError(t, gob.NewEncoder(z).Encode(&sent))
	require.NoError(t, z.Close())
	var got message
	require.NoError(t, gob.NewDecoder(must(gzip.NewReader(&wire))).Decode(&got))
	for _, f := range all(&got) {
		require.True(t, f.TestString("key") && !f.TestString("other"))
	}
}

func TestStreamOfFiltersOneByteAtATime(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		first, second := testkit.RandomHashes(61, 50), testkit.RandomHashes(62, 500)
		stream := must(st.holding(second).AppendBinary(must(st.holding(first).MarshalBinary())))
		r, f := iotest.OneByteReader(bytes.NewReader(stream)), st.zero()
		n := must(f.ReadFrom(r))
		testkit.RequireHolds(t, f, first)
		require.Equal(t, int64(len(stream)), n+must(f.ReadFrom(r)))
		n, err := f.ReadFrom(r)
		require.Zero(t, n)
		require.Same(t, io.EOF, err)
		testkit.RequireHolds(t, f, second)
	})
}

func TestStreamThatBreaksBetweenFiltersIsNoCleanEnd(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		_, err := st.zero().ReadFrom(iotest.ErrReader(io.ErrUnexpectedEOF)) // as gzip and HTTP bodies say it
		requireRefused(t, err)
		require.ErrorContains(t, err, "cut short")
	})
}

func TestWritingBesideAddsHoldsEveryEarlierKey(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		if !st.Concurrent {
			t.Skip("has one writer")
		}
		hashes := testkit.RandomHashes(63, 30_000)
		f := must(st.Sized(30_000, 0.01))
		var added atomic.Int64
		testkit.InParallel(2, func(worker int) {
			for done := 0; done < len(hashes); {
				if done = int(added.Load()); worker == 0 {
					f.AddHash(hashes[done])
					done = int(added.Add(1))
					continue
				}
				read := st.zero()
				assert.NoError(t, read.UnmarshalBinary(must(f.MarshalBinary())))
				assert.Equal(t, done, testkit.CountHits(read, hashes[:done]))
			}
		})
	})
}

func TestIOErrorsPassThrough(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		f, data := st.zero(), testkit.Golden(st.sample)
		require.NoError(t, f.UnmarshalBinary(data))
		for room := 0; room < len(data); room += 7 {
			for fault, want := range map[error]error{testkit.ErrDisk: testkit.ErrDisk, nil: io.ErrShortWrite} {
				n, err := f.WriteTo(&testkit.FailingWriter{Room: room, Err: fault})
				require.ErrorIs(t, err, want)
				require.Equal(t, int64(room), n)
			}
			n, err := f.ReadFrom(io.MultiReader(bytes.NewReader(data[:room]), iotest.ErrReader(testkit.ErrDisk)))
			require.ErrorIs(t, err, testkit.ErrDisk)
			require.NotErrorIs(t, err, bloom.ErrCorrupt)
			require.Equal(t, int64(room), n)
		}
	})
}

func TestZeroFilterCannotBeStored(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		requireKeyMethodsPanic(t, st.zero())
		_, err := st.zero().WriteTo(io.Discard)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
		data, err := st.zero().AppendBinary([]byte("lead"))
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
		require.Equal(t, "lead", string(data))
	})
}

func TestStoringTakesLittleMemory(t *testing.T) {
	testkit.SkipIfShort(t)
	EachType(t, func(t *testing.T, ft FilterType) {
		const size = 32 << 20
		f := ft.Make(bloom.Params{Blocks: size / kernel.BlockBytes, K: 8})
		require.Less(t, testkit.Allocated(func() { must(f.WriteTo(io.Discard)) }), uint64(2<<20))
		data := must(f.MarshalBinary())
		require.Less(t, testkit.Allocated(func() { must(f.ReadFrom(bytes.NewReader(data))) }), uint64(size*115/100))
		require.Less(t, testkit.Allocated(func() { require.NoError(t, f.UnmarshalBinary(data)) }), uint64(size*101/100))
	})
}
