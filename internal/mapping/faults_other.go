//go:build !unix

package mapping

import "time"

// waitsForDisk has no count of faults to go by, so it judges by the time: touching
// hundreds of pages that are mapped takes less than reading a few.
func waitsForDisk(touch func()) bool {
	began := time.Now()
	touch()
	return time.Since(began) > 200*time.Microsecond
}
