package apitest

import (
	"encoding/binary"
	"errors"
	"io"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/model"
	"github.com/bloom/bloom/internal/testkit"
)

func requireKeyMethodsPanic(t *testing.T, f storedSet) {
	t.Helper()
	keys := testkit.RandomKeys(11, 1)
	for form, add := range testkit.AddForms(f, keys) {
		require.PanicsWithValue(t, kernel.ZeroFilter, add, form)
	}
	for _, forms := range []map[string]func([]bool) int{testkit.TestForms(f, keys), testkit.TestAndAddForms(f, keys)} {
		for form, ask := range forms {
			require.PanicsWithValue(t, kernel.ZeroFilter, func() { ask(make([]bool, 1)) }, form)
		}
	}
	f.Clear()
	require.Zero(t, f.Stats())
}

func requireRefused(t *testing.T, err error) {
	t.Helper()
	require.True(t, errors.Is(err, bloom.ErrCorrupt) != errors.Is(err, bloom.ErrVersion) && !errors.Is(err, io.EOF), "got %v", err)
}

// winners has every worker ask about every hash, and counts for each how many got false.
func winners(hashes []uint64, ask func(worker int, part []uint64, found []bool)) []atomic.Int32 {
	wins := make([]atomic.Int32, len(hashes))
	testkit.InParallel(testkit.Workers, func(worker int) {
		step := []int{20, 100}[worker/2%2] // only a long batch takes every lock at once
		for i, found := 0, make([]bool, step); i < len(hashes); i += step {
			found = found[:min(step, len(hashes)-i)]
			ask(worker, hashes[i:][:len(found)], found)
			for j, present := range found {
				wins[i+j].Add(int32(kernel.OneIf(!present)))
			}
		}
	})
	return wins
}

func requireOneWinner(t *testing.T, f storedSet, hashes []uint64, before func(worker int)) {
	t.Helper()
	wins := winners(hashes, func(worker int, part []uint64, found []bool) {
		before(worker)
		if worker%2 == 0 {
			testkit.AskEach(part, f.TestAndAddHash)(found)
		} else {
			f.TestAndAddHashBatch(part, found)
		}
	})
	for i := range wins {
		require.Equal(t, int32(1), wins[i].Load(), "key %d", i)
	}
	testkit.RequireHolds(t, f, hashes)
	require.Equal(t, uint64(len(hashes)), f.Stats().Count)
	require.Equal(t, uint64(len(hashes)), f.Count())
}

// tableRate is the rate of a large table's filter, by the public API.
func tableRate(bitsPerKey float64) float64 {
	if bitsPerKey == 0 {
		return 1
	}
	const n = 1 << 22
	return must(bloom.ParamsForBits(n, bitsPerKey)).FalsePositiveRate(n) - model.HashFloor(n)
}

var le = binary.LittleEndian

// panicOf returns the error that call panics with, or nil.
func panicOf(call func()) (err error) {
	defer func() { err, _ = recover().(error) }()
	call()
	return nil
}
