package apitest

import (
	"iter"
	"math"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

// A BitModel is a filter made of nothing but AppendPositions.
type BitModel struct {
	params    bloom.Params
	Words     []uint64
	positions []uint64
}

// NewBitModel returns an empty model.
func NewBitModel(p bloom.Params) *BitModel {
	return &BitModel{params: p, Words: make([]uint64, p.Blocks*kernel.BlockWords)}
}

// Test reports whether every position of h is set.
func (m *BitModel) Test(h uint64) bool {
	m.positions = m.params.AppendPositions(m.positions[:0], h)
	for _, i := range m.positions {
		if m.Words[i/64]>>(i%64)&1 == 0 {
			return false
		}
	}
	return true
}

// TestAndAdd is Test, and then sets those positions.
func (m *BitModel) TestAndAdd(h uint64) bool {
	present := m.Test(h)
	for _, i := range m.positions {
		m.Words[i/64] |= 1 << (i % 64)
	}
	return present
}

// keySetError is four standard deviations of a filter's own rate, as a share of
// it: each line's chance varies between blocks by at most 2.7 times its mean.
func keySetError(p bloom.Params) float64 {
	return 4 * float64(p.Lines) * min(2.7, float64(p.K/p.Lines)/4) / math.Sqrt(float64(p.Blocks))
}

// Families has a shape for each path through the kernels.
var Families = []bloom.Params{
	{Blocks: 64, K: 1, Lines: 1},
	{Blocks: 77, K: 6, Lines: 1, Seed: 1},
	{Blocks: 64, K: 8, Lines: 1},
	{Blocks: 91, K: 12, Lines: 1, Seed: 1 << 63},
	{Blocks: 128, K: 16, Lines: 1},
	{Blocks: 101, K: 14, Lines: 2},
	{Blocks: 256, K: 36, Lines: 3, Seed: 7},
	{Blocks: 999, K: 128, Lines: 8},
}

// Tree is the levels of an LSM tree with a fanout of 10.
func Tree() []bloom.LevelStats {
	return []bloom.LevelStats{{Keys: 1e3}, {Keys: 1e4}, {Keys: 1e5}, {Keys: 1e6}, {Keys: 1e7}}
}

// EachPattern yields a small shape of every K and Lines.
func EachPattern(seed uint64) iter.Seq[bloom.Params] {
	return func(yield func(bloom.Params) bool) {
		r := testkit.Seeded(seed)
		for lines := 1; lines <= kernel.MaxLines; lines++ {
			for k := 1; k <= kernel.MaxBitsPerLine; k++ {
				p := bloom.Params{Blocks: 1 + r.Uint64N(40), K: k * lines, Lines: lines, Seed: r.Uint64()}
				if r.IntN(2) == 0 {
					p.Blocks = 1 << r.IntN(6)
				}
				if !yield(p) {
					return
				}
			}
		}
	}
}

// Crowd adds so many keys that an absent one often passes some of its probes.
func Crowd(f testkit.KeySet, p bloom.Params) {
	f.AddHashBatch(testkit.RandomHashes(p.Seed, int(p.Blocks)*kernel.BlockBits/p.K*(2+p.K/16)))
}
