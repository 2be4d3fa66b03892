package main

import (
	"encoding/json"
	"expvar"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/cuckoo"
	"github.com/bloom/bloom/internal/testkit"
)

func TestGuardSavesReadsAndHidesNoRow(t *testing.T) {
	var (
		out           strings.Builder
		vars          expvar.Map
		saved, wasted int
		stats         bloom.Stats
	)
	require.NoError(t, run(&out, &vars))
	_, err := fmt.Sscanf(out.String(), "100000 lookups found 5000 rows\nsaved %d reads of the store, wasted %d", &saved, &wasted)
	require.NoError(t, err, out.String())
	require.Equal(t, 95_000, saved+wasted)
	require.InDelta(t, 515, wasted, 100, "three quarters of the rate of a full filter")

	require.NoError(t, json.Unmarshal([]byte(vars.Get("filter").String()), &stats))
	require.Equal(t, uint64(rows*3/4), stats.Count)
}

func newGuard(n uint64) *guardedStore {
	return &guardedStore{store: slowStore{rows: map[string]string{}}, keys: testkit.Must(cuckoo.New(n, 0.01))}
}

func TestRacingPutsAndDeletesLeaveOneAddForEachRow(t *testing.T) {
	g := newGuard(100)
	testkit.InParallel(testkit.Workers, func(worker int) {
		random := testkit.Seeded(uint64(worker))
		for range 2000 {
			if key := strconv.Itoa(random.IntN(100)); random.IntN(2) == 0 {
				assert.NoError(t, g.put(key, "value"))
			} else {
				g.delete(key)
			}
		}
	})
	for i := range 10_000 { // some of which the filter takes for rows
		g.delete("missing:" + strconv.Itoa(i))
	}
	require.Len(t, g.store.rows, int(g.keys.Count()))
	for key := range g.store.rows {
		require.True(t, g.keys.TestString(key), key)
	}
}

func TestARowIsNotWrittenWithoutItsKey(t *testing.T) {
	g := newGuard(1)
	require.NoError(t, g.put("a", "value"))
	require.NoError(t, g.put("b", "value"))
	require.ErrorIs(t, g.put("c", "value"), cuckoo.ErrFull)
	require.NoError(t, g.put("a", "another"))
	require.Equal(t, map[string]string{"a": "another", "b": "value"}, g.store.rows)
}
