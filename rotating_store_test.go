package bloom

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/stored"
)

func TestWriteToHoldsEveryKeyThoughTheFilterRotates(t *testing.T) {
	const generations = 3
	hashes := randomHashes(133, 100*generations)
	for rotations := 1; rotations <= 2*generations; rotations++ {
		f := must(NewRotating(100, 1e-6, generations))
		for part := range slices.Chunk(hashes, 100) {
			f.Rotate()
			f.AddHashBatch(part)
		}
		want := must(f.MarshalBinary())
		w := &callingWriter{before: func(written int) {
			for range rotations * oneIf(written == 0) {
				f.Rotate()
			}
		}}
		must(f.WriteTo(w))
		require.Equal(t, want, w.Bytes())
		require.Equal(t, 100*max(0, generations-rotations), countHits(f, hashes))
	}
}

func TestWriteToKeepsLiveKeysWhenRotateHasNoMemory(t *testing.T) {
	for rotations := 1; rotations <= 4; rotations++ {
		f, live, dead := must(NewRotating(100, 1e-6, 2)), randomHashes(135, 50), randomHashes(136, 50)
		f.AddHashBatch(slices.Concat(live, dead))
		w := &callingWriter{before: func(written int) {
			// The oldest generation has gone out, and the one with the keys has not.
			if written != 2*stored.HeaderBytes+int(f.Params().Bytes()) {
				return
			}
			for range rotations {
				f.AddHashBatch(live) // before the rotation, so that the emptied generation does not get them back
				newest := f.newest()
				newest.params.Blocks = maxBlocks + 1 // so that there can be no other like it
				f.Rotate()
				newest.params.Blocks = newest.blocks
			}
		}}
		must(f.WriteTo(w))
		require.Equal(t, len(dead)*oneIf(rotations < 2), countHits(f, dead))
		require.Nil(t, f.copies.leases)
		must(f.ReadFrom(w))
		requireHolds(t, f, live)
	}
}

func TestFailedWriteToGivesUpItsGenerations(t *testing.T) {
	f := must(NewRotating(100, 0.01, 3))
	_, err := f.WriteTo(&failingWriter{room: 100, err: errDisk})
	require.ErrorIs(t, err, errDisk)
	oldest := f.parts()[2]
	f.Rotate()
	require.Same(t, oldest, f.newest())
}

func TestWrittenGenerationIsReusedEmpty(t *testing.T) {
	f := must(NewRotating(100, 1e-6, 2))
	first := f.newest()
	f.AddString("old")
	f.Rotate()
	for range 2 {
		_, done := f.records() // as a WriteTo that is held up
		f.Rotate()
		done()
	}
	require.Same(t, first, f.newest())
	require.False(t, f.TestString("old"))
	require.Zero(t, f.Count())
}
