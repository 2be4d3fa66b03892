//go:build !purego

package kernel

import "testing"

// AsOnARMv8 has the kernels do without the atomic and the CRC instructions until the test ends.
func AsOnARMv8(t *testing.T) {
	t.Helper()
	atomics, locking, checksums := atomicSets, lockingSets, checksumSets
	t.Cleanup(func() { atomicSets, lockingSets, checksumSets = atomics, locking, checksums })
	atomicSets, lockingSets, checksumSets = Portable, Portable, Portable
}
