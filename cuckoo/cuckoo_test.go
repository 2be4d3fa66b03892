package cuckoo

import (
	"bytes"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

// A model is a filter and a map of counts, which get the same calls. Counted by ID,
// the map foretells every answer, the false positives too.
type model struct {
	*testing.T
	*rand.Rand
	f      *Filter
	keys   testkit.KeyForms
	counts []int          // by key
	ids    map[uint64]int // the sums of the counts, with no zeros
	total  uint64
}

func (m *model) id(key int) uint64 { return idOf(m.f, m.keys.Hashes[key]) }

// added reports whether the filter must have had room for a key, and counts it if so.
func (m *model) added(key int) bool {
	if m.ids[m.id(key)] == 0 && uint64(len(m.ids)) >= m.f.table().maxIDs() {
		return false
	}
	m.counts[key]++
	m.ids[m.id(key)]++
	m.total++
	return true
}

func (m *model) add(key int) {
	var err error
	switch m.IntN(3) {
	case 0:
		err = m.f.Add(m.keys.Bytes[key])
	case 1:
		err = m.f.AddString(m.keys.Strings[key])
	default:
		err = m.f.AddHash(m.keys.Hashes[key])
	}
	m.requireFull(!m.added(key), err)
}

func (m *model) requireFull(full bool, err error) {
	if full {
		require.Same(m, ErrFull, err)
	} else if err != nil {
		m.Fatal(err)
	}
}

func (m *model) addBatch(from, to int) {
	var (
		added int
		err   error
	)
	switch m.IntN(3) {
	case 0:
		added, err = m.f.AddBatch(m.keys.Bytes[from:to])
	case 1:
		added, err = m.f.AddStringBatch(m.keys.Strings[from:to])
	default:
		added, err = m.f.AddHashBatch(m.keys.Hashes[from:to])
	}
	end := from
	for end < to && m.added(end) {
		end++
	}
	require.Equal(m, end-from, added)
	m.requireFull(end < to, err)
}

func (m *model) remove(key int) {
	id, had := m.id(key), m.counts[key] > 0
	if !had && m.ids[id] > 0 {
		return // it would take another key with it
	}
	var removed bool
	switch m.IntN(3) {
	case 0:
		removed = m.f.Remove(m.keys.Bytes[key])
	case 1:
		removed = m.f.RemoveString(m.keys.Strings[key])
	default:
		removed = m.f.RemoveHash(m.keys.Hashes[key])
	}
	if removed != had {
		m.Fatalf("Remove of a key with count %d returned %t", m.counts[key], removed)
	}
	if had {
		m.counts[key]--
		m.total--
		if m.ids[id]--; m.ids[id] == 0 {
			delete(m.ids, id)
		}
	}
}

func (m *model) check() {
	want, hits := testkit.AnswersOf(m.keys.Hashes, func(h uint64) bool { return m.ids[idOf(m.f, h)] > 0 })
	for name, ask := range testkit.TestForms(m.f, m.keys) {
		testkit.RequireAnswers(m.T, want, hits, ask, name)
	}
	require.Equal(m, m.total, m.f.Count())
	require.Equal(m, uint64(len(m.ids)), m.f.table().distinct())
}

func (m *model) step(addShare int) {
	key := m.IntN(len(m.counts))
	if m.IntN(4) == 0 {
		key %= 20 // so that some are repeated often
	}
	switch choice := m.IntN(100); {
	case choice == 0 && addShare > 50:
		m.addBatch(key, min(len(m.counts), key+m.IntN(150)))
	case choice < addShare:
		m.add(key)
	default:
		m.remove(key)
	}
}

func TestEveryCallAgreesWithAMapOfCounts(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		for seed := range uint64(scaled(3, 18)) {
			n, rate := []int{1200, 1, 40, 300, 5000}[seed%5], 1.01/float64(int(128)<<(17*seed%18))
			m := &model{T: t, Rand: testkit.Seeded(seed), f: must(New(uint64(n), max(rate, lowestRate))), ids: map[uint64]int{}}
			m.keys, m.counts = testkit.RandomKeys(seed, 2*n+20), make([]int, 2*n+20)
			for phase := range scaled(3, 9) {
				// In some phases a snapshot is under way, which sends every write another way.
				before, s := bytesOf(m.f), m.f.table().takeSnapshot()
				if m.IntN(2) == 0 {
					m.f.table().release(s)
					s = nil
				}
				for range 2*n + 200 {
					m.step([]int{80, 50, 5}[phase%3])
				}
				m.check()
				if m.IntN(8) == 0 {
					m.f.Clear()
					clear(m.counts)
					m.ids, m.total = map[uint64]int{}, 0
				}
				if s != nil {
					var written bytes.Buffer
					must(m.f.table().write(&written, s))
					m.f.table().release(s)
					require.Equal(t, before, written.Bytes())
				}
				if m.IntN(2) == 0 {
					m.f = loaded(bytesOf(m.f))
				}
			}
			m.check()
		}
	})
}

func TestAFullFilterChangesNothingAndRemovesMakeRoom(t *testing.T) {
	for _, c := range []struct {
		name  string
		limit func(*table)
	}{
		{"at its limit of keys", func(*table) {}},
		{"where searches fail", func(t *table) { t.room = t.slots() }},
	} {
		f := must(New(uint64(scaled(1000, 20_000)), 1e-6))
		c.limit(f.table())
		hashes, refused := fillUp(t, f), 0
		for h := uint64(1 << 40); refused < scaled(3, 50); h++ {
			before := bytesOf(f)
			if err := f.AddHash(h); err == nil {
				hashes = append(hashes, h)
				continue
			}
			added, err := f.AddHashBatch([]uint64{h, hashes[0]})
			require.Zero(t, added)
			require.ErrorIs(t, err, ErrFull)
			require.Equal(t, before, bytesOf(f), c.name)
			refused++
		}
		testkit.RequireHolds(t, f, hashes)
		require.True(t, f.Stats().Overfull)
		require.NoError(t, f.AddHash(hashes[0]), "a repeat needs no room")

		for _, h := range hashes[len(hashes)/2:] {
			require.True(t, f.RemoveHash(h))
		}
		require.False(t, f.Stats().Overfull)
		must(f.AddHashBatch(integers(1<<50, len(hashes)/3)))
	}
}

func TestEachRemoveFromAFullFilterMakesRoomForOneAdd(t *testing.T) {
	f := must(New(uint64(scaled(1000, 30_000)), 1e-7))
	hashes := fillUp(t, f)
	next := turnOver(t, f, hashes, 1<<40)
	require.ErrorIs(t, f.AddHash(next), ErrFull)
}

func TestStatsTellKeysFromRepeats(t *testing.T) {
	const n = 20_000
	hashes := integers(0, n)
	f := filterOf(hashes, 0.01)
	once := f.Stats()
	require.InDelta(t, n, once.EstimatedCount, 40)
	require.InDelta(t, 0.913, once.FillRatio, 0.002)
	require.Equal(t, bloom.Stats{Bytes: once.Bytes, MaxKeys: n, Count: n, EstimatedCount: once.EstimatedCount,
		FillRatio: once.FillRatio, FalsePositiveRate: once.FalsePositiveRate}, once)

	must(f.AddHashBatch(hashes))
	twice := f.Stats()
	require.Equal(t, uint64(2*n), twice.Count)
	require.InDelta(t, n, twice.EstimatedCount, 40)
	require.InEpsilon(t, once.FalsePositiveRate, twice.FalsePositiveRate, 1e-12)
	require.Greater(t, twice.Bytes, once.Bytes+8*n*9/10)
	require.False(t, twice.Overfull)

	f.Clear()
	require.Equal(t, must(New(n, 0.01)).Stats(), f.Stats())
}

func TestNoCommonCallAllocates(t *testing.T) {
	keys := testkit.RandomKeys(1, 200)
	f, found := must(New(200, 1e-6)), make([]bool, 200)
	for name, ask := range testkit.TestForms(f, keys) {
		require.Zero(t, testing.AllocsPerRun(5, func() { ask(found) }), name)
	}
	require.Zero(t, testing.AllocsPerRun(5, func() {
		key, batch := [16]byte{1}, [2]uint64{1, 2} // which must stay on the stack
		must(f.AddHashBatch(batch[:]))
		if f.Add(key[:]) != nil || !f.Test(key[:]) || !f.Remove(key[:]) || !f.RemoveHash(1) || !f.RemoveHash(2) {
			t.Error("a key was refused or lost")
		}
	}))
}

func TestBatchesMayBeEmptyButNotOutgrowTheirAnswers(t *testing.T) {
	f := must(New(10, 0.01))
	require.Zero(t, must(f.AddBatch(nil))+f.TestBatch(nil, nil))
	require.PanicsWithValue(t, "bloom: found has length 1, and must be as long as the 2 keys", func() {
		f.TestHashBatch([]uint64{1, 2}, make([]bool, 1, 2))
	})
}

func TestAZeroFilterSaysWhatItIsFor(t *testing.T) {
	var f Filter
	for _, call := range []func(){
		func() { f.Test(nil) }, func() { f.TestHash(0) }, func() { f.TestBatch(nil, nil) },
		func() { _ = f.Add(nil) }, func() { _, _ = f.AddBatch(nil) }, func() { f.Remove(nil) },
	} {
		require.PanicsWithValue(t, "cuckoo: a zero Filter is only good for reading a stored one into; use New", call)
	}
	f.Clear()
	require.Zero(t, f.Count())
	require.Zero(t, f.Stats())
	require.Equal(t, "cuckoo.Filter(zero)", f.String())
	require.ErrorIs(t, testkit.ErrorOf(f.MarshalBinary()), bloom.ErrInvalidParams)
	require.ErrorIs(t, testkit.ErrorOf(f.WriteTo(new(bytes.Buffer))), bloom.ErrInvalidParams)
	require.ErrorIs(t, (*Filter)(nil).UnmarshalBinary(bytesOf(must(New(1, 0.5)))), bloom.ErrInvalidParams)
}

func TestACopyIsTheSameFilter(t *testing.T) {
	f, hashes := must(New(1000, 0.001)), integers(0, 1000)
	twin := *f
	for pair := range slices.Chunk(hashes, 2) {
		require.NoError(t, f.AddHash(pair[0]))
		require.NoError(t, twin.AddHash(pair[1]))
	}
	testkit.RequireHolds(t, f, hashes)
	require.NoError(t, twin.UnmarshalBinary(bytesOf(filterOf(hashes[:3], 0.01))))
	require.Equal(t, uint64(3), f.Count())
}

func TestPrintingGivesOneLine(t *testing.T) {
	const want = "cuckoo.Filter(1992 bytes, 10-bit fingerprints, MaxKeys 1000, Count 1000)"
	f := filterOf(integers(0, 1000), 0.001)
	require.Equal(t, want, fmt.Sprint(f))
	require.Equal(t, "{"+want+"}", fmt.Sprint(struct{ F Filter }{*f}))
	require.Equal(t, want, slog.AnyValue(f).Resolve().String())
}
