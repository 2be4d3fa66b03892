package kernel

// An InstructionSet is one in which kernels are written.
type InstructionSet uint8

// Each has a bit of its own, which the assembly tests.
const (
	Portable InstructionSet = 0
	AVX2     InstructionSet = 1
	AVX512   InstructionSet = 2
	NEON     InstructionSet = 4
)

// Best is chosen once, and only tests change it. Calls reach its kernels by a plain branch,
// because a call through a function value would move the caller's key to the heap.
var Best = detect()

func (s InstructionSet) String() string {
	return [...]string{Portable: "portable", AVX2: "avx2", AVX512: "avx512", NEON: "neon"}[s]
}

// A dispatch is an InstructionSet and one flag, so that a single compare sends the common
// filter, with one line and one probe, to code that has no loop.
type dispatch uint8

// generalPattern is the flag of any other filter.
const generalPattern dispatch = 0x80

func (d dispatch) instructionSet() InstructionSet { return InstructionSet(d &^ generalPattern) }

// HasOneProbe reports whether a key's first probe is certain to be its only one.
func (a *Array) HasOneProbe() bool { return a.dispatch&generalPattern == 0 }

// HashesInKernel reports whether the array's kernels hash a short key in the call that probes it.
func (a *Array) HashesInKernel() bool { return a.dispatch&dispatch(AVX2|AVX512|NEON) != 0 }

// LocksInAssembly reports whether the array's AddHashLocked is quick enough to serve a batch.
func (a *Array) LocksInAssembly() bool { return a.dispatch.instructionSet()&lockingSets != 0 }
