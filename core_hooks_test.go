//go:build hooks

package bloom

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/hook"
)

// The rival takes the key after the call has found it absent. Around that it may
// also start another stage or generation.
func TestHookedTestAndAddLosesToARival(t *testing.T) {
	onPortable(func() {
		for _, st := range typesNamed(storedTypes, "Sharded", "Scalable", "Rotating") {
			for _, order := range []string{"win", "win move", "move win"} {
				f := must(st.sized(100, 1e-9))
				rival := func() {
					for step := range strings.FieldsSeq(order) {
						if r, rotates := f.(*RotatingFilter); step == "win" {
							require.False(t, f.TestAndAddString("key"))
						} else if rotates {
							r.Rotate()
						} else {
							f.AddHashBatch(randomHashes(132, 100))
						}
					}
				}
				require.True(t, hook.During(hook.BeforeLock, rival, func() { require.True(t, f.TestAndAddString("key"), "%s: %s", st, order) }))
			}
		}
	})
}
