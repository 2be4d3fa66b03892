package main

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSpeedupPairsTheRounds(t *testing.T) {
	r, err := parse(`kernel: avx2
BenchmarkAdd/keys=5/lib=a-b-2 1 1 ns/op 9.5 bits/key
BenchmarkAdd/keys=5/lib=c-2 1 2 ns/op
BenchmarkAdd/keys=5/lib=c-2 1 30 ns/op
BenchmarkAdd/keys=5/lib=a-b-2 1 10 ns/op 9.5 bits/key
BenchmarkAdd/keys=5/lib=a-b-2 1 3 ns/op 9.5 bits/key
BenchmarkAdd/keys=5/lib=c-2 1 12 ns/op
`)
	require.NoError(t, err)
	require.Equal(t, "avx2", r.kernel)
	require.InDelta(t, 3, r.speedup("Add/keys=5", "a-b", "c"), 0) // the medians alone would give 4
	require.InDelta(t, 12, r.time("Add/keys=5", "c"), 0)
	require.InDelta(t, 9.5, r.value("Add/keys=5", "a-b", "bits/key"), 0)
	require.True(t, math.IsNaN(r.time("Add/keys=5", "missing")))
}

func TestBitsForARateLieBetweenThePoints(t *testing.T) {
	curve := []point{{4, 0.1}, {10, 1e-3}, {12, 2e-3}}
	require.InDelta(t, 7, bitsFor(curve, 0.01), 1e-9)
	require.True(t, math.IsNaN(bitsFor(curve, 1e-4)))
}

func TestStepsAreThoseBetweenNeighbours(t *testing.T) {
	r, err := parse(`BenchmarkSweep/rate=0.01/len=8/Add-2 1 5 ns/op
BenchmarkSweep/rate=0.01/len=16/Add-2 1 9 ns/op
BenchmarkSweep/rate=0.01/len=16/Add-2 1 90 ns/op
BenchmarkSweep/rate=0.01/len=32/Add-2 1 17 ns/op
BenchmarkSweep/rate=0.001/len=16/Add-2 1 27 ns/op
`)
	require.NoError(t, err)
	require.Equal(t, []string{"to rate=0.001: 3.0 times, 9.0 to 27.0 ns, from Sweep/rate=0.01/len=16/Add"}, r.steps())
}
