//go:build !race

package race

import "unsafe"

// Enabled is true under the race detector.
const Enabled = false

// Number is Enabled for assembly.
const Number = 0

// Read tells the detector of a read at p.
func Read(unsafe.Pointer) {}

// Write tells the detector of a write at p.
func Write(unsafe.Pointer) {}
