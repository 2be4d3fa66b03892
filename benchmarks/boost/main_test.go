package main

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryLibraryRunsEveryTaskNearTheRate(t *testing.T) {
	var out strings.Builder
	require.NoError(t, compare(&out, libraries(), 20_000, 1))
	for _, lib := range libraries() {
		for _, task := range []string{"TestHashBatch", "AddHashBatch", "TestHash", "AddHash"} {
			require.Regexp(t, `Benchmark`+task+`/keys=20000/lib=`+lib.name+`\t.*\t0\.0(0[89]|1[01])\d fp-rate`, out.String())
		}
	}
}

type forgetful struct{ filter }

func (f forgetful) add(keys []uint64, batch bool) { f.filter.add(keys[1:], batch) }

func TestALibraryThatLosesAKeyIsNotTimed(t *testing.T) {
	lib := library{"forgetful", func(n uint64) (filter, error) {
		f, err := newOurs(n)
		return forgetful{f}, err
	}}
	require.ErrorContains(t, compare(io.Discard, []library{lib}, 20_000, 1), "is not found")
}
