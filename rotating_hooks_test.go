//go:build hooks

package bloom

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/hook"
)

func TestHookedLookupFindsAKeyThatMovesBehindIt(t *testing.T) {
	keys := randomKeys(131, 1)
	onPortable(func() {
		for _, generations := range []int{2, 3} {
			f := must(NewRotating(100, 1e-9, generations))
			for form, ask := range testForms(f, keys) {
				f.Clear()
				f.AddHashBatch(keys.hashes)
				for range generations - 1 {
					f.Rotate()
				}
				renewAndRotate := func() {
					f.AddHashBatch(keys.hashes)
					f.Rotate()
				}
				require.True(t, hook.During(hook.BetweenParts, renewAndRotate, func() { require.Equal(t, 1, ask(make([]bool, 1)), form) }))
			}
		}
	})
}
