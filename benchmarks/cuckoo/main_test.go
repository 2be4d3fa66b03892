package main

import (
	"io"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEachLibraryHasTheRateAndTheMemoryThatItIsComparedAt(t *testing.T) {
	r := compare(io.Discard, 9<<17/10, 1, 0)
	for library, want := range map[string]struct{ percent, bits float64 }{
		"cuckoo": {0.09, 13.1}, "seiflotfy": {2.8, 8.9}, "CountingFilter": {0.1, 79}, "Filter": {0.1, 15.7},
	} {
		require.InEpsilon(t, want.percent, r.median("Rate", library), 0.3, library)
		require.InEpsilon(t, want.bits, r.median("Memory", library), 0.02, library)
	}
}
