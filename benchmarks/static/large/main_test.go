//go:build linux

package main

import (
	"math/bits"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/ribbon"
)

func TestBothWaysRunOnEveryPattern(t *testing.T) {
	for name, key := range patterns {
		var out strings.Builder
		j := job{out: &out, cfg: ribbon.LargeConfig{Rate: 0.01, TempDir: t.TempDir()}, keys: 10_000, key: key}
		j.compare(1)
		j.once()
		require.Contains(t, out.String(), "over one worker", name)
		require.Contains(t, out.String(), "every key is found", name)
	}
}

func TestTheKeysOfOnePartShareTheirTopByte(t *testing.T) {
	for i := range uint64(100) {
		require.Zero(t, bits.ReverseBytes64((patterns["one-part"](i)^seed)*seed)*0xbf58476d1ce4e5b9>>56)
	}
}
