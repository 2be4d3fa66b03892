package cuckoo

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestNewRefusesWhatTheMachineCannotHold(t *testing.T) {
	testkit.SkipIfHugeFits(t)
	require.ErrorIs(t, testkit.ErrorOf(New(mostKeys, 1e-7)), bloom.ErrTooLarge)
}

func TestTooLittleMemoryIsAnErrorAndLosesNothing(t *testing.T) {
	testkit.InChild(t, func() {
		const n = 3_000_000 // in 8.6 MiB
		f, hashes := must(New(n, 1e-6)), integers(0, 400_000)
		must(f.AddHashBatch(hashes))
		data := bytesOf(must(New(2*n, 1e-6)))
		testkit.PretendContainer(t, 14*testkit.MiB)

		require.ErrorIs(t, testkit.ErrorOf(New(2*n, 1e-6)), bloom.ErrTooLarge)
		require.ErrorIs(t, f.UnmarshalBinary(data), bloom.ErrTooLarge)
		require.ErrorIs(t, testkit.ErrorOf(f.ReadFrom(bytes.NewReader(data))), bloom.ErrTooLarge)
		require.ErrorIs(t, testkit.ErrorOf(f.AppendBinary(data)), bloom.ErrTooLarge)

		// A writer that touches every page would double the memory.
		_, err := f.WriteTo(&testkit.CallingWriter{Before: func(int) { turnOver(t, f, hashes[:20_000], 1<<40) }})
		require.ErrorIs(t, err, bloom.ErrTooLarge)

		added, err := f.AddHashBatch(hashes)
		require.ErrorIs(t, err, ErrFull)
		require.ErrorIs(t, err, bloom.ErrTooLarge)
		require.Equal(t, uint64(len(hashes)+added), f.Count())
		testkit.RequireHolds(t, f, hashes)
	}, "BLOOM_ROOT="+t.TempDir())
}
