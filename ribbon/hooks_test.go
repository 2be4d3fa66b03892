//go:build hooks

package ribbon

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/testkit"
)

// Each View is unreachable from the moment its one call starts. Were it unmapped, the test
// would crash. Assembly needs no such care, since no collection can run in the middle of it.
func TestHookedReadKeepsItsMapping(t *testing.T) {
	defer func(best kernel) { bestKernel = best }(bestKernel)
	bestKernel = portable
	for _, file := range []string{"list.bloom", "two-layers.bloom"} {
		path := sample{file: file}.path()
		for name, read := range map[string]func() bool{
			"Test":      func() bool { return must(Open(path)).TestString("key-1") },
			"TestBatch": func() bool { return must(Open(path)).TestStringBatch([]string{"key-1"}, make([]bool, 1)) == 1 },
			"Verify":    func() bool { return must(Open(path)).Verify() == nil },
		} {
			require.True(t, hook.During(hook.ReadingBytes, testkit.CollectGarbage, func() { require.True(t, read(), name) }), name)
		}
	}
}
