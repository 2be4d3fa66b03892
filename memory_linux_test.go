package bloom

import (
	"runtime"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

// requireRefusedEarly reads such a filter as a stream and as a file.
func requireRefusedEarly(t *testing.T, into interface{ loader() loader }, first uint64, parts uint32) {
	t.Helper()
	kind := into.loader().kind
	stream, _ := testkit.EmptyFilter(kind, first, parts)
	for _, r := range []*stored.Reader{stored.NewStreamReader(stream), stored.NewWholeReader(testkit.EmptyFilter(kind, first, parts))} {
		require.ErrorIs(t, into.loader().load(r), ErrTooLarge, "%T of %d parts", into, parts)
		require.Less(t, r.BytesRead(), int64(2*testkit.MiB))
	}
}

func TestFilterOfManyPartsIsRefusedAsAWhole(t *testing.T) {
	testkit.UnderEachLimit(t, func(t *testing.T, leave testkit.LeaveFunc) {
		leave(140 * testkit.MiB)
		requireRefusedEarly(t, new(RotatingFilter), 2*testkit.MiB, 168)
		requireRefusedEarly(t, new(RotatingFilter), 512<<10, 400)
		requireRefusedEarly(t, new(RotatingFilter), 32<<10+64, 4096) // 128 MiB, which the allocator rounds to 160
		requireRefusedEarly(t, new(ScalableFilter), 1<<10, 18)
		requireRefusedEarly(t, new(CountingFilter), 30*testkit.MiB, 0)
	})
}

func TestContainersLimitAppliesToTheWholeFilter(t *testing.T) {
	testkit.InChild(t, func() {
		testkit.PretendContainer(t, 36*testkit.MiB)
		require.NoError(t, testkit.ErrorOf(NewWithParams(paramsOf(testkit.ShapeOfBytes(32*testkit.MiB), 0, 0))))
		require.ErrorContains(t, testkit.ErrorOf(NewWithParams(paramsOf(testkit.ShapeOfBytes(37*testkit.MiB), 0, 0))), "memory limit")
		require.NoError(t, mem.CheckGrowth(35*testkit.MiB, testkit.MiB))
		require.ErrorContains(t, mem.CheckGrowth(36*testkit.MiB, 1), "memory limit")
		requireRefusedEarly(t, new(CountingFilter), 8*testkit.MiB, 0)
		requireRefusedEarly(t, new(RotatingFilter), testkit.MiB, 37)
		requireRefusedEarly(t, new(ScalableFilter), testkit.MiB, 6)

		stream, _ := testkit.EmptyFilter(stored.KindPlain, 34*testkit.MiB, 0) // and an eighth more while it is read
		require.ErrorIs(t, testkit.ErrorOf(new(Filter).ReadFrom(stream)), ErrTooLarge)
	}, "BLOOM_ROOT="+t.TempDir())
}

func TestRotateForgetsWithNoMemoryToSpare(t *testing.T) {
	testkit.UnderEachLimit(t, func(t *testing.T, leave testkit.LeaveFunc) {
		f := must(NewRotating(50e6, 0.01, 2, WithExactSize()))
		leave(16 * testkit.MiB)
		for round := range uint64(3) {
			f.AddHash(round)
			f.Rotate()
			require.True(t, f.TestHash(round))
			_, done := f.records() // as a WriteTo that is held up
			f.Rotate()
			done()
			require.False(t, f.TestHash(round))
		}
	})
}

func TestRotateBesideWriteToStaysWithinTheContainer(t *testing.T) {
	testkit.InChild(t, func() {
		testkit.PretendContainer(t, 36*testkit.MiB)
		f := must(NewRotating(10e6, 0.01, 2)) // 16 MiB each
		oldest := f.parts()[1]
		_, done := f.records() // as a WriteTo that is held up
		defer done()
		f.Rotate()
		require.Same(t, oldest, f.state.newest())
	}, "BLOOM_ROOT="+t.TempDir())
}

func TestScalableStaysWithinTheContainer(t *testing.T) {
	testkit.InChild(t, func() {
		testkit.PretendContainer(t, 36*testkit.MiB)
		f := must(NewScalable(500_000, 0.01))
		for nextStage(f.parts(), f.rate) != nil {
			f.grow()
		}
		require.Equal(t, uint64(31*testkit.MiB), f.parts().bytes())
	}, "BLOOM_ROOT="+t.TempDir())
}

// A call that fails before it has written a generation must give that up too.
func TestEncodingWithNoMemoryGivesUpItsGenerations(t *testing.T) {
	testkit.InChild(t, func() {
		f := must(NewRotating(10e6, 0.01, 2)) // 16 MiB each
		testkit.PretendContainer(t, 30*testkit.MiB)
		for name, encode := range map[string]func() ([]byte, error){"MarshalText": f.MarshalText, "MarshalBinary": f.MarshalBinary} {
			require.ErrorIs(t, testkit.ErrorOf(encode()), ErrTooLarge, name)
			require.Empty(t, f.leases.byGeneration, name)
		}
	}, "BLOOM_ROOT="+t.TempDir())
}

// To prefetch a block, the kernel reads its array. One read past the list would crash the test.
func TestIndexStaysInsideItsList(t *testing.T) {
	const most = kernel.SearchArrays + 2*kernel.FetchDistance
	memory := testkit.Guarded(t, most*int(unsafe.Sizeof(kernel.Array{})))
	testkit.EachKernel(t, func(t *testing.T) {
		for _, seed := range []uint64{0, 1} {
			first, other := must(New(10, 0.01)), must(New(10, 0.01, WithSeed(seed)))
			for _, n := range []int{1, kernel.FetchFrom, kernel.FetchFrom + 1, most} {
				x := must(NewIndex(append([]Source{first}, slices.Repeat([]Source{other}, n-1)...)...))
				x.arrays = append(testkit.AtEnd[kernel.Array](memory, n)[:0], x.arrays...)
				require.Empty(t, x.AppendMatchesHash(nil, 1))
				clear(x.arrays) // the collector does not look there
			}
			runtime.KeepAlive([]*Filter{first, other})
		}
	})
}
