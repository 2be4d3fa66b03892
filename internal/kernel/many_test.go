package kernel_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/apitest"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

// scalableOf returns a filter whose stages have these patterns and crowded bits, and those stages.
func scalableOf(patterns []bloom.Params) (f *bloom.ScalableFilter, stages []*bloom.Filter) {
	const seed = 7
	first := stored.Shape{Blocks: patterns[0].Blocks, K: patterns[0].K, Lines: patterns[0].Lines}
	data := stored.Header{Kind: stored.KindScalable, Shape: first, Seed: seed, Parts: uint32(len(patterns)), Rate: 0.5}.Append(nil)
	for i, p := range patterns {
		p.Blocks, p.Seed = first.Blocks<<i, seed
		stage := must(bloom.NewWithParams(p))
		apitest.Crowd(stage, p)
		data, stages = must(stage.AppendBinary(data)), append(stages, stage)
		data = data[:len(data)-stored.ChecksumBytes]
	}
	data = append(data, make([]byte, stored.ChecksumBytes)...)
	stored.PutChecksum(data)
	f = new(bloom.ScalableFilter)
	must(0, f.UnmarshalBinary(data))
	return f, stages
}

func TestListAnswersAsItsParts(t *testing.T) {
	keys := testkit.RandomKeys(26, 200)
	testkit.EachKernel(t, func(t *testing.T) {
		var patterns []bloom.Params
		positives := 0
		for p := range apitest.EachPattern(3) {
			patterns = append(patterns[max(0, len(patterns)-p.K%3):], p)
			f, stages := scalableOf(patterns)
			want, hits := testkit.AnswersOf(keys.Hashes, func(h uint64) bool {
				return slices.ContainsFunc(stages, func(stage *bloom.Filter) bool { return stage.TestHash(h) })
			})
			for form, ask := range testkit.TestForms(f, keys) {
				testkit.RequireAnswers(t, want, hits, ask, form)
			}
			positives += hits
		}
		require.InDelta(t, 0.5, float64(positives)/(128*200), 0.4)
	})
}
