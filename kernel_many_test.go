package bloom

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestListAnswersAsItsParts(t *testing.T) {
	keys := randomKeys(26, 200)
	eachKernel(t, func(t *testing.T) {
		var parts stack
		positives := 0
		for p := range eachPattern(3) {
			p.Seed = 7
			part := must(NewWithParams(p))
			crowd(part, p)
			parts = append(stack{&part.core}, parts[:min(len(parts), p.K%3)]...)
			f := new(ScalableFilter)
			f.publish(parts)
			want, hits := answersOf(keys.hashes, func(h uint64) bool {
				return slices.ContainsFunc(parts, func(c *core) bool { return c.TestHash(h) })
			})
			for form, ask := range testForms(f, keys) {
				requireAnswers(t, want, hits, ask, form)
			}
			positives += hits
		}
		require.InDelta(t, 0.5, float64(positives)/(128*200), 0.4)
	})
}
