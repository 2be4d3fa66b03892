//go:build race

package race

import (
	"runtime"
	"unsafe"
)

// Enabled is true under the race detector.
const Enabled = true

// Number is Enabled for assembly.
const Number = 1

// Read tells the detector of a read at p.
func Read(p unsafe.Pointer) { runtime.RaceRead(p) }

// Write tells the detector of a write at p.
func Write(p unsafe.Pointer) { runtime.RaceWrite(p) }
