//go:build !purego

package kernel

import (
	"golang.org/x/sys/cpu"
)

func detect() InstructionSet {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasBMI2 || !x.HasSSE42 || !x.HasCX16:
		return Portable
	// Intel CPUs without VBMI2, those before Ice Lake, slow their clock under 512-bit code.
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512VBMI2:
		return AVX512
	default:
		return AVX2
	}
}

// maxShortKey is the longest key that the assembly hashes.
const maxShortKey = 240

var _ = maxShortKey // linters do not see uses in assembly
