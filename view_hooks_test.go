//go:build hooks

package bloom

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/hook"
)

// Each View is unreachable from the moment its one call starts. Were it unmapped, the test would crash.
func TestHookedReadKeepsItsMapping(t *testing.T) {
	onPortable(func() {
		for _, sample := range []string{"k6", "k12"} {
			path := fileWith(t, golden(sample))
			for name, read := range map[string]func() bool{
				"Test":      func() bool { return must(Open(path)).TestString("key-1") },
				"TestBatch": func() bool { return countHits(must(Open(path)), []uint64{HashString("key-1")}) == 1 },
				"Index":     func() bool { return len(must(NewIndex(must(Open(path)))).AppendMatchesString(nil, "key-1")) == 1 },
				"Verify":    func() bool { return must(Open(path)).Verify() == nil },
				"Snapshot":  func() bool { return must(Open(path)).Snapshot().TestString("key-1") },
			} {
				require.True(t, hook.During(hook.ReadingBytes, collectGarbage, func() { require.True(t, read(), name) }), name)
			}
		}
	})
}
