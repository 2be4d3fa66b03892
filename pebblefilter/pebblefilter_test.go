package pebblefilter_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	pebblebloom "github.com/cockroachdb/pebble/v2/bloom"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/pebblefilter"
	"github.com/bloom/bloom/ribbon"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// key gives 16 bytes. Even numbers are stored and odd ones are not, so absent keys lie inside every table's range.
func key(i int) []byte { return fmt.Appendf(nil, "key-%012d", i) }

type quietLogger struct{ pebble.Logger }

func (quietLogger) Infof(string, ...any) {}

func baseOptions() *pebble.Options {
	return &pebble.Options{DisableAutomaticCompactions: true, Logger: quietLogger{pebble.DefaultLogger}}
}

func withOurs(tb testing.TB, bitsPerKey ...float64) *pebble.Options {
	tb.Helper()
	opts := baseOptions()
	require.NoError(tb, pebblefilter.Apply(opts, bitsPerKey))
	return opts
}

func withRibbon(tb testing.TB, fromLevel int, bitsPerKey ...float64) *pebble.Options {
	tb.Helper()
	opts := baseOptions()
	require.NoError(tb, pebblefilter.ApplyRibbon(opts, bitsPerKey, fromLevel))
	return opts
}

func withPebbles(opts *pebble.Options) *pebble.Options {
	for i := range opts.Levels {
		opts.Levels[i].FilterPolicy = pebblebloom.FilterPolicy(10)
	}
	return opts
}

const (
	keysPerTable = 5000
	mostTables   = 7
)

// flushTable writes the keys of one table, which interleave with those of the others.
func flushTable(t *testing.T, db *pebble.DB, table int) {
	t.Helper()
	for i := range keysPerTable {
		k := key(2 * (i*mostTables + table))
		require.NoError(t, db.Set(k, k, pebble.NoSync))
	}
	require.NoError(t, db.Flush())
}

func requireEveryKey(t *testing.T, db *pebble.DB, tables int) {
	t.Helper()
	iter := must(db.NewIter(&pebble.IterOptions{UseL6Filters: true}))
	for i := range keysPerTable * mostTables {
		if k := key(2 * i); i%mostTables < tables {
			value, closer, err := db.Get(k)
			require.NoError(t, err)
			require.Equal(t, k, value)
			require.NoError(t, closer.Close())
			require.True(t, iter.SeekPrefixGE(k))
		}
	}
	require.NoError(t, iter.Close())
}

// filtersAtWork returns how many filters a Get of an absent key asks, and the share that say maybe.
func filtersAtWork(t *testing.T, db *pebble.DB) (perGet, rate float64) {
	t.Helper()
	const gets = 10_000
	before := db.Metrics().Filter
	for i := range gets {
		_, _, err := db.Get(key(2*(i+mostTables) + 1))
		require.ErrorIs(t, err, pebble.ErrNotFound)
	}
	after := db.Metrics().Filter
	asked := float64(after.Hits + after.Misses - before.Hits - before.Misses)
	return asked / gets, float64(after.Misses-before.Misses) / max(asked, 1)
}

func TestEveryKeyIsFoundAfterFlushesCompactionsAndReopening(t *testing.T) {
	folder := t.TempDir()
	db := must(pebble.Open(folder, withOurs(t, 10, 30, 2.5)))
	for table := range 3 {
		flushTable(t, db, table)
		requireEveryKey(t, db, table+1)
	}
	perGet, rate := filtersAtWork(t, db)
	require.InDelta(t, 3, perGet, 0)
	require.InDelta(t, 0.0098, rate, 0.003)

	require.NoError(t, db.Compact(t.Context(), key(0), key(1e9), false))
	requireEveryKey(t, db, 3)
	perGet, _ = filtersAtWork(t, db)
	require.Zero(t, perGet, "Get skips the last level's filters")
	flushTable(t, db, 3)
	require.NoError(t, db.Close())

	db = must(pebble.Open(folder, withOurs(t, 1))) // other bits read the same tables
	requireEveryKey(t, db, 4)
	perGet, rate = filtersAtWork(t, db)
	require.InDelta(t, 1, perGet, 0)
	require.InDelta(t, 0.0098, rate, 0.005)
	require.NoError(t, db.Close())
}

func TestMovingFromPebblesFilterToOursAndBack(t *testing.T) {
	folder := t.TempDir()
	for table, step := range []struct {
		opts    *pebble.Options
		filters float64
	}{
		{withPebbles(baseOptions()), 1},
		{withOurs(t, 10), 2},
		{withPebbles(withOurs(t, 0)), 3}, // back, with ours still registered
		{withPebbles(baseOptions()), 3},  // back for good: our table is read without its filter
	} {
		db := must(pebble.Open(folder, step.opts))
		flushTable(t, db, table)
		requireEveryKey(t, db, table+1)
		perGet, rate := filtersAtWork(t, db)
		require.InDelta(t, step.filters, perGet, 0)
		require.Less(t, rate, 0.03)
		require.NoError(t, db.Close())
	}
}

// tablesByPolicy counts the tables that each policy has written.
func tablesByPolicy(db *pebble.DB) map[string]int {
	counts := map[string]int{}
	for _, level := range must(db.SSTables(pebble.WithProperties())) {
		for _, table := range level {
			counts[table.Properties.FilterPolicyName]++
		}
	}
	return counts
}

const pebblesName, bloomName, ribbonName = "rocksdb.BuiltinBloomFilter", "bloom.Blocked512", "bloom.Ribbon32"

// The steps take each of the six ways from one policy to another.
func TestMovingBetweenAllThreePolicies(t *testing.T) {
	folder, written := t.TempDir(), map[string]int{}
	options := map[string]func() *pebble.Options{
		pebblesName: func() *pebble.Options { return withPebbles(withOurs(t, 0)) },
		bloomName:   func() *pebble.Options { return withOurs(t, 10) },
		ribbonName:  func() *pebble.Options { return withRibbon(t, 0, 10) },
	}
	for table, name := range []string{pebblesName, bloomName, ribbonName, pebblesName, ribbonName, bloomName, pebblesName} {
		db := must(pebble.Open(folder, options[name]()))
		flushTable(t, db, table)
		written[name]++
		require.Equal(t, written, tablesByPolicy(db))
		requireEveryKey(t, db, table+1)
		perGet, rate := filtersAtWork(t, db)
		require.InDelta(t, table+1, perGet, 0, "the filter of every table is asked")
		require.Less(t, rate, 0.03)
		require.NoError(t, db.Close())
	}

	db := must(pebble.Open(folder, withRibbon(t, 1, 10)))
	require.NoError(t, db.Compact(t.Context(), key(0), key(1e9), false))
	require.Equal(t, map[string]int{ribbonName: 1}, tablesByPolicy(db))
	requireEveryKey(t, db, mostTables)
	require.NoError(t, db.Close())
}

// The first release's Apply differs from today's only in that it registers no reader for ribbon.
func TestTheFirstReleaseReadsRibbonTablesWithoutTheirFilters(t *testing.T) {
	folder := t.TempDir()
	db := must(pebble.Open(folder, withRibbon(t, 0, 10)))
	flushTable(t, db, 0)
	perGet, rate := filtersAtWork(t, db)
	require.InDelta(t, 1, perGet, 0)
	require.Less(t, rate, 0.003) // 0.11% and five standard deviations
	require.NoError(t, db.Close())

	released := withOurs(t, 10)
	delete(released.Filters, ribbonName)
	db = must(pebble.Open(folder, released))
	flushTable(t, db, 1)
	requireEveryKey(t, db, 2)
	perGet, _ = filtersAtWork(t, db)
	require.InDelta(t, 1, perGet, 0, "only the new table's filter is asked")

	require.NoError(t, db.Compact(t.Context(), key(0), key(1e9), false))
	require.Equal(t, map[string]int{bloomName: 1}, tablesByPolicy(db))
	requireEveryKey(t, db, 2)
	require.NoError(t, db.Close())
}

type otherPolicy struct{ pebble.FilterPolicy }

func (otherPolicy) Name() string { return "other" }

func TestApplySetsEachLevel(t *testing.T) {
	opts := baseOptions()
	opts.Levels[2].FilterPolicy = otherPolicy{}
	require.NoError(t, pebblefilter.Apply(opts, []float64{20, 0, 5}))
	opts.EnsureDefaults()
	require.ElementsMatch(t, []string{"other", pebblesName, bloomName, ribbonName}, slices.Collect(maps.Keys(opts.Filters)))
	for level, bits := range []uint64{20, 0, 5, 5, 5, 5, 5} {
		policy := opts.Levels[level].FilterPolicy
		if bits == 0 {
			require.Equal(t, pebble.NoFilterPolicy, policy)
			continue
		}
		w := policy.NewWriter(pebble.TableFilter)
		for range 2 { // a writer can be used again
			for i := range 3 * 512 {
				w.AddKey(key(i / 3))
			}
			require.Equal(t, bits, must(bloom.NewView(w.Finish([]byte("x"))[1:])).NumBlocks())
		}
	}
}

func TestApplyRibbonChangesPolicyAtItsLevel(t *testing.T) {
	bitsPerKey, keys := []float64{20, 0, 32, 7.5, 7.5, 7.5, 7.5}, keysOf(8192, 0)
	for fromLevel := range bitsPerKey {
		opts := withRibbon(t, fromLevel, bitsPerKey[:4]...)
		require.ElementsMatch(t, []string{pebblesName, bloomName, ribbonName}, slices.Collect(maps.Keys(opts.Filters)))
		for level, bits := range bitsPerKey {
			policy := opts.Levels[level].FilterPolicy
			switch {
			case bits == 0:
				require.Equal(t, pebble.NoFilterPolicy, policy)
				continue
			case level < fromLevel:
				require.Equal(t, bloomName, policy.Name())
			default:
				require.Equal(t, ribbonName, policy.Name())
				require.Len(t, keys, int(must(ribbon.NewView(build(policy, keys))).Len()))
			}
			require.InDelta(t, 72+bits*8192/8, len(build(policy, keys)), 4)
		}
	}
}

// Flushes and compactions write their tables side by side, with one policy.
func TestWritersAtOnceShareNoKeys(t *testing.T) {
	for _, policy := range []pebble.FilterPolicy{must(pebblefilter.NewPolicy(10)), must(pebblefilter.NewRibbonPolicy(10))} {
		var group sync.WaitGroup
		for n := range 8 {
			keys := keysOf(300*n, n%2)
			want := build(policy, keys)
			group.Add(1)
			go func() {
				defer group.Done()
				for range 20 {
					policy.NewWriter(pebble.TableFilter).AddKey(key(-1)) // a table that is given up
					if !slices.Equal(want, build(policy, keys)) {
						t.Errorf("%s wrote another filter for the same %d keys", policy.Name(), len(keys))
					}
				}
			}()
		}
		group.Wait()
	}
}

func TestBadBitsAreRefusedAndChangeNothing(t *testing.T) {
	for _, bits := range [][]float64{nil, {10, -1}, {10, 65}, {math.NaN()}, make([]float64, 8)} {
		opts := baseOptions()
		require.ErrorIs(t, pebblefilter.Apply(opts, bits), bloom.ErrInvalidParams)
		require.ErrorIs(t, pebblefilter.ApplyRibbon(opts, bits, 1), bloom.ErrInvalidParams)
		require.Equal(t, baseOptions(), opts)
	}
	require.ErrorIs(t, pebblefilter.Apply(nil, []float64{10}), bloom.ErrInvalidParams)
	_, err := pebblefilter.NewPolicy(0)
	require.ErrorIs(t, err, bloom.ErrInvalidParams)
}

func TestWhatRibbonCannotDoIsRefusedAndChangesNothing(t *testing.T) {
	for fromLevel, rule := range map[int]string{
		-1: "level -1 is not from 0 to 6",
		7:  "level 7 is not from 0 to 6",
		3:  "33 bits per key are not from 1 to 32, for level 3",
	} {
		opts := baseOptions()
		err := pebblefilter.ApplyRibbon(opts, []float64{33}, fromLevel)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
		require.ErrorContains(t, err, rule)
		require.Equal(t, baseOptions(), opts)
	}
	require.ErrorIs(t, pebblefilter.ApplyRibbon(nil, []float64{10}, 0), bloom.ErrInvalidParams)
	for _, bits := range []float64{0, 0.9, 32.1, math.NaN()} {
		policy, err := pebblefilter.NewRibbonPolicy(bits)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
		require.Nil(t, policy)
	}
}
