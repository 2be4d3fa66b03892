//go:build !purego

package kernel

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

// Go requires NEON of every arm64 CPU.
func detect() InstructionSet { return NEON }

// Package cpu reports no feature on macOS, where every arm64 CPU has those of an M1.
const appleSilicon = runtime.GOOS == "darwin"

// HasCRC32 reports whether the CPU has the CRC32 instructions, which are optional in ARMv8.0.
func HasCRC32() bool { return cpu.ARM64.HasCRC32 || appleSilicon }

// Each of these is NEON if the CPU has the further instructions that some kernels need, and
// else Portable. The assembly tests them against an array's own instruction set.
var (
	atomicSets   = NEON * InstructionSet(OneIf(cpu.ARM64.HasATOMICS || appleSilicon))
	checksumSets = NEON * InstructionSet(OneIf(HasCRC32()))
)

// maxShortKey is the longest key that the assembly hashes.
const maxShortKey = 240

var _, _ = maxShortKey, checksumSets // linters do not see uses in assembly
