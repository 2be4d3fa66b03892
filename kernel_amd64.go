//go:build !purego

package bloom

import "golang.org/x/sys/cpu"

func detectKernel() kernel {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasBMI2 || !x.HasSSE42 || !x.HasCX16:
		return portable
	// Intel CPUs without VBMI2, those before Ice Lake, slow their clock under 512-bit code.
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512VBMI2:
		return avx512
	default:
		return avx2
	}
}

// maxShortKey is the longest key that the assembly hashes.
const maxShortKey = 240

var _ = maxShortKey // linters do not see uses in assembly
