//go:build !purego

package kernel_test

import (
	"os"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

// The CPU chooses between two ways to write, and the other tests see only its choice.
func TestAtomicAddsInTheWayOfOtherCPUs(t *testing.T) {
	testkit.SkipUnlessThorough(t)
	*kernel.CheapOR = !*kernel.CheapOR
	defer func() { *kernel.CheapOR = !*kernel.CheapOR }()
	t.Run("small", TestKernelsSetTheBitsOfAppendPositions)
	t.Run("large", TestAtomicAddsToALargeFilterSetTheSameBits)
	t.Run("batches", TestKernelsAtChunkBoundaries)
	t.Run("one block", TestWritersAtOneBlockLoseNoBit)
	t.Run("beside merges", TestConcurrentAddsAndMergesLoseNothing)
}

func TestCPUFamilyIsTheOneThatLinuxStates(t *testing.T) {
	testkit.SkipIfShort(t) // an emulator has a CPU of its own
	info, _ := os.ReadFile("/proc/cpuinfo")
	stated := regexp.MustCompile(`cpu family\s*: (\d+)`).FindSubmatch(info)
	if stated == nil {
		t.Skip("the system does not state it")
	}
	require.Equal(t, string(stated[1]), strconv.Itoa(int(kernel.CPUFamily())))
}
