package main

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryCaseRunsOnFiltersOfTheSameRate(t *testing.T) {
	var out strings.Builder
	r := &runner{out: &out, rounds: 1, cases: regexp.MustCompile("")}
	r.compare(2000)

	lines := regexp.MustCompile(`(?m)^Benchmark.* ns/op\t.* bits/key\t(.*) fp-rate$`).FindAllStringSubmatch(out.String(), -1)
	require.Len(t, lines, 4*3+2*2)
	for _, line := range lines {
		// With 200,000 trials, one standard deviation is 3.6%.
		require.InEpsilon(t, rate, must(strconv.ParseFloat(line[1], 64)), 0.15, line[0])
	}
	require.Equal(t, 6, strings.Count(r.summary, "\n"))
}
