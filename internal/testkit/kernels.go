package testkit

import (
	"testing"

	"github.com/bloom/bloom/internal/kernel"
)

// EachKernel runs a test on every kernel that this CPU has, and skips the others by name.
func EachKernel(t *testing.T, test func(*testing.T)) {
	t.Helper()
	best := kernel.Best
	defer func() { kernel.Best = best }()
	for _, k := range AllKernels {
		t.Run(k.String(), func(t *testing.T) {
			if !RunsWith(k, best) {
				t.Skipf("this build and CPU have no %s kernel", k)
			}
			kernel.Best = k
			test(t)
		})
	}
}

// AllKernels has the instruction sets of all architectures.
var AllKernels = []kernel.InstructionSet{kernel.Portable, kernel.AVX2, kernel.AVX512, kernel.NEON}

// RunsWith reports whether a CPU whose best instruction set is best can run k.
func RunsWith(k, best kernel.InstructionSet) bool {
	return k == kernel.Portable || k == best || k == kernel.AVX2 && best == kernel.AVX512
}

// OnPortable has run make its filters on the portable kernel.
func OnPortable(run func()) {
	defer func(best kernel.InstructionSet) { kernel.Best = best }(kernel.Best)
	kernel.Best = kernel.Portable
	run()
}

// EachKernelQuietly calls run on the best kernel and on the portable one, with no subtests.
func EachKernelQuietly(run func()) {
	run()
	OnPortable(run)
}
