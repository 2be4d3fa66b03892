//go:build hooks

package apitest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/testkit"
)

// The rival takes the key after the call has found it absent. Around that it may
// also start another stage or generation.
func TestHookedTestAndAddLosesToARival(t *testing.T) {
	testkit.OnPortable(func() {
		for _, st := range typesNamed(StoredTypes, "Sharded", "Scalable", "Rotating") {
			for _, order := range []string{"win", "win move", "move win"} {
				f := must(st.Sized(100, 1e-9))
				rival := func() {
					for step := range strings.FieldsSeq(order) {
						if r, rotates := f.(*bloom.RotatingFilter); step == "win" {
							require.False(t, f.TestAndAddString("key"))
						} else if rotates {
							r.Rotate()
						} else {
							f.AddHashBatch(testkit.RandomHashes(132, 100))
						}
					}
				}
				require.True(t, hook.During(hook.BeforeLock, rival, func() { require.True(t, f.TestAndAddString("key"), "%s: %s", st, order) }))
			}
		}
	})
}

func TestHookedLookupFindsAKeyThatMovesBehindIt(t *testing.T) {
	keys := testkit.RandomKeys(131, 1)
	testkit.OnPortable(func() {
		for _, generations := range []int{2, 3} {
			f := must(bloom.NewRotating(100, 1e-9, generations))
			for form, ask := range testkit.TestForms(f, keys) {
				f.Clear()
				f.AddHashBatch(keys.Hashes)
				for range generations - 1 {
					f.Rotate()
				}
				renewAndRotate := func() {
					f.AddHashBatch(keys.Hashes)
					f.Rotate()
				}
				require.True(t, hook.During(hook.BetweenParts, renewAndRotate, func() { require.Equal(t, 1, ask(make([]bool, 1)), form) }))
			}
		}
	})
}

// Each View is unreachable from the moment its one call starts. Were it unmapped, the test would crash.
func TestHookedReadKeepsItsMapping(t *testing.T) {
	testkit.OnPortable(func() {
		for _, sample := range []string{"k6", "k12"} {
			path := testkit.FileWith(t, testkit.Golden(sample))
			for name, read := range map[string]func() bool{
				"Test": func() bool { return must(bloom.Open(path)).TestString("key-1") },
				"TestBatch": func() bool {
					return testkit.CountHits(must(bloom.Open(path)), []uint64{bloom.HashString("key-1")}) == 1
				},
				"Index": func() bool {
					return len(must(bloom.NewIndex(must(bloom.Open(path)))).AppendMatchesString(nil, "key-1")) == 1
				},
				"Verify":   func() bool { return must(bloom.Open(path)).Verify() == nil },
				"Snapshot": func() bool { return must(bloom.Open(path)).Snapshot().TestString("key-1") },
			} {
				require.True(t, hook.During(hook.ReadingBytes, testkit.CollectGarbage, func() { require.True(t, read(), name) }), name)
			}
		}
	})
}
