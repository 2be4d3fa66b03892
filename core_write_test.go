package bloom

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The filters are small and sparse, so that writers meet in a block and a lost bit stays lost.
func TestConcurrentAddsAndMergesLoseNothing(t *testing.T) {
	const each = 300
	eachConcurrentType(t, func(t *testing.T, ft filterType) {
		for round := range 40 {
			p := families[round%len(families)]
			f, want := ft.make(p), must(NewWithParams(p))
			hashes := randomHashes(uint64(round), workers*each)
			want.AddHashBatch(hashes)
			inParallel(workers, func(worker int) {
				mine := hashes[worker*each:][:each]
				switch worker % 3 {
				case 0:
					for _, h := range mine {
						f.AddHash(h)
						assert.True(t, f.TestHash(h))
					}
				case 1:
					for part := range slices.Chunk(mine, 50) {
						f.AddHashBatch(part)
					}
				default:
					other := must(NewWithParams(p))
					other.AddHashBatch(mine)
					assert.NoError(t, f.Merge(other))
				}
				assert.Equal(t, each, countHits(f, mine))
				assert.Equal(t, each, countHits(f.Snapshot(), mine))
				assert.GreaterOrEqual(t, f.Stats().Count, uint64(each))
			})
			require.Equal(t, want.Words(), f.Snapshot().Words())
			require.Equal(t, uint64(workers*each), f.Count())
		}
	})
}

func TestTestAndAddWinners(t *testing.T) {
	eachConcurrentType(t, func(t *testing.T, ft filterType) {
		for _, p := range []Params{{Blocks: 1 << 16, K: 8}, {Blocks: 9001, K: 36, Lines: 3}} {
			f := ft.make(p) // so roomy that no key is a false positive
			wins := winners(randomHashes(20, 10_000), func(worker int, part []uint64, found []bool) {
				if worker%2 == 0 {
					f.TestAndAddHashBatch(part, found)
				} else {
					askEach(part, f.TestAndAddHash)(found)
				}
			})
			var total uint64
			for i := range wins {
				n := wins[i].Load()
				require.True(t, n == 1 || n > 1 && ft.name == "Atomic", "key %d has %d winners", i, n)
				total += uint64(n)
			}
			require.Equal(t, total, f.Count())
		}
	})
}

func TestClearIsSafeBesideEverything(t *testing.T) {
	eachConcurrentType(t, func(t *testing.T, ft filterType) {
		p := Params{Blocks: 301, K: 24, Lines: 3}
		f, other := ft.make(p), ft.make(p)
		old := randomHashes(21, 200)
		f.AddHashBatch(old)
		inParallel(4, func(worker int) {
			for round := range 20 {
				hashes := randomHashes(uint64(100+worker*20+round), 10)
				switch worker {
				case 0:
					f.Clear()
				case 1:
					assert.NoError(t, f.Merge(other))
				case 2:
					other.AddHashBatch(hashes)
					f.AddHashBatch(hashes)
				default:
					f.TestAndAddHashBatch(hashes, make([]bool, 10))
					assert.NoError(t, f.Merge(f))
				}
			}
		})
		f.Clear()
		require.Zero(t, countHits(f, old))
		require.Zero(t, f.Count())
	})
}
