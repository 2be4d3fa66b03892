//go:build !unix && !windows

package stripe

import "time"

// sleep leaves it to the yields. WebAssembly has one thread, so they are enough there.
func sleep(time.Duration) {}
