package main

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryCaseRunsWithFreshAndKeptFilters(t *testing.T) {
	b := bench{t.TempDir(), 1, rand.New(rand.NewPCG(1, 1))}
	for range 2 {
		var out strings.Builder
		require.NoError(t, b.run(&out, []uint64{1000}))
		require.Regexp(t, `(?s)\| 1000 \| absent .*\| 1000 \| present .*On 100 KiB`, out.String())
	}
}

func TestContendersThatDisagreeAreNotTimed(t *testing.T) {
	finds := func(hits int) contender { return contender{1, func([][]byte) int { return hits }} }
	_, err := bench{rounds: 1}.race(func() uint64 { return 0 }, finds(1), finds(0))
	require.ErrorContains(t, err, "finds 0 keys")
}
