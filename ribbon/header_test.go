package ribbon

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/stored"
)

func TestTheHeaderHasItsStoredOffsets(t *testing.T) {
	var h header
	require.Equal(t, []uintptr{atKeys, atSeed, atRate, atGroups, atWide, atColumns}, []uintptr{
		unsafe.Offsetof(h.keys), unsafe.Offsetof(h.seed), unsafe.Offsetof(h.rate),
		unsafe.Offsetof(h.groups), unsafe.Offsetof(h.wide), unsafe.Offsetof(h.columns),
	})
}

// alwaysMaybe reports whether MayContain gives up on the bytes. No filter in these tests passes all of its hashes.
func alwaysMaybe(data []byte) bool {
	return !slices.ContainsFunc(absentHashes[:40], func(h uint64) bool { return !MayContainHash(data, h) })
}

func TestEveryCutAndChangedBitIsRefused(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for _, n := range []int{0, 4, scaled(40, 700)} {
			filter := forRate(0.01, randomHashes(1, n))
			require.False(t, alwaysMaybe(filter))
			for size := range len(filter) + 9 {
				if cut := append(slices.Clone(filter), make([]byte, 8)...)[:size]; size != len(filter) {
					_, err := NewView(cut)
					require.ErrorIs(t, err, bloom.ErrCorrupt)
					require.True(t, alwaysMaybe(cut), "%d of %d bytes", size, len(filter))
				}
			}
			for bit := 0; bit < 8*len(filter); bit += scaled(7, 1) {
				changed := slices.Clone(filter)
				changed[bit/8] ^= 1 << (bit % 8)
				v, err := NewView(changed)
				if bit/8 < stored.HeaderBytes {
					require.Error(t, err, "bit %d", bit)
					require.True(t, alwaysMaybe(changed), "bit %d", bit)
				} else {
					require.ErrorIs(t, v.Verify(), bloom.ErrCorrupt, "bit %d", bit)
				}
			}
		}
	})
}

func TestAHeaderThatDescribesNoFilterIsRefused(t *testing.T) {
	good := header{keys: 100, seed: firstSeed, rate: 0.1, groups: [maxLayers]uint32{4}, wide: 4, columns: 31}
	eachKernel(t, func(t *testing.T) {
		require.False(t, alwaysMaybe(withBody(good, func([]byte) {})))
		for _, test := range []struct {
			spoil func(h *header)
			rule  string
		}{
			{func(h *header) { h.rate = 1.01 }, "rate is not between"},
			{func(h *header) { h.rate = -0.1 }, "rate is not between"},
			{func(h *header) { h.rate, h.keys = math.NaN(), 3 }, "rate is not between"},
			{func(h *header) { h.groups = [maxLayers]uint32{0, 4} }, "fewer than 2 groups"},
			{func(h *header) { h.groups = [maxLayers]uint32{1, 3} }, "fewer than 2 groups"},
			{func(h *header) { h.columns, h.wide = 32, 0 }, "more than 31 columns"},
			{func(h *header) { h.wide = 5 }, "more wide groups than groups"},
		} {
			h := good
			test.spoil(&h)
			filter := withBody(h, func([]byte) {})
			_, err := NewView(filter)
			require.ErrorIs(t, err, bloom.ErrCorrupt)
			require.ErrorContains(t, err, test.rule)
			require.True(t, alwaysMaybe(filter), test.rule)
		}
	})
}

// Added up in 32 bits, these layers would have the four groups that are really there.
func TestHugeLayersDoNotWrapAround(t *testing.T) {
	h := header{keys: 100, seed: firstSeed, groups: [maxLayers]uint32{4}, columns: 8}
	filter := withBody(h, func([]byte) {})
	for _, h.groups = range [][maxLayers]uint32{{math.MaxUint32, 5}, {2, 2, 1 << 31, 1 << 31}} {
		h.put(filter)
		_, err := NewView(filter)
		require.ErrorIs(t, err, bloom.ErrCorrupt)
		eachKernel(t, func(t *testing.T) { require.True(t, alwaysMaybe(filter)) })
	}
}

func TestOneKindIsNotReadAsTheOther(t *testing.T) {
	blocked := must(bloom.NewBuilder(10)).Finish(nil)
	_, err := NewView(blocked)
	require.ErrorIs(t, err, bloom.ErrIncompatible)
	require.ErrorContains(t, err, "into a bloom.Filter")
	require.True(t, alwaysMaybe(blocked))

	for n := range scaled(40, 400) { // some have the length of a whole number of blocks
		filter := forRate(0.01, randomHashes(2, n))
		_, viewErr := bloom.NewView(filter)
		_, readErr := new(bloom.Filter).ReadFrom(bytes.NewReader(filter))
		for _, err := range []error{viewErr, readErr, new(bloom.ScalableFilter).UnmarshalBinary(filter)} {
			require.ErrorIs(t, err, bloom.ErrIncompatible)
			require.ErrorContains(t, err, "package ribbon")
		}
		for _, h := range absentHashes[:20] {
			require.True(t, bloom.MayContainHash(filter, h))
		}
	}
}

// FuzzDecode tries each input as it is. Then it mends the header's CRC, and the length,
// which a fuzzer would hardly get right, so that the lookups meet hostile filters.
func FuzzDecode(f *testing.F) {
	for _, n := range []int{0, 3, 40, 700} {
		f.Add(forRate(0.01, randomHashes(3, n)), uint64(n))
	}
	for i, filter := range strangeFilters() {
		if i%scaled(41, 7) == 0 {
			f.Add(filter, uint64(i))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, seed uint64) {
		hashes := append(randomHashes(seed, 40), seed)
		checkDecoding(t, data, hashes)
		if len(data) < stored.HeaderBytes {
			return
		}
		data = slices.Clone(data)
		stored.Seal(data, stored.KindRibbon)
		checkDecoding(t, data, hashes)
		var h header
		if h.get(data); h.size() <= guardedBytes {
			data = append(data, make([]byte, h.size())...)[:h.size()]
			checkDecoding(t, data, hashes)
		}
	})
}

func checkDecoding(t *testing.T, data []byte, hashes []uint64) {
	t.Helper()
	best := bestKernel
	defer func() { bestKernel = best }()
	for _, bestKernel = range runnableKernels(best) {
		for _, data := range guardedCopies(data) {
			v, err := NewView(data)
			if err != nil {
				require.True(t, alwaysMaybe(data), "MayContain accepts what NewView refuses: %v", err)
				continue
			}
			require.True(t, v.FalsePositiveRate() >= 0 && v.FalsePositiveRate() <= 1)
			requireAnswers(t, data, hashes)
			if err := v.Verify(); err != nil {
				require.ErrorIs(t, err, bloom.ErrCorrupt)
			}
		}
	}
}
