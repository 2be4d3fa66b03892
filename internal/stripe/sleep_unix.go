//go:build unix

package stripe

import (
	"time"

	"golang.org/x/sys/unix"
)

func sleep(d time.Duration) {
	timeout := unix.NsecToTimeval(int64(d))
	_, _ = unix.Select(0, nil, nil, nil, &timeout) // a signal only ends it early
}
