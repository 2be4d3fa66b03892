//go:build go1.25

package stripe

import (
	"runtime"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"
)

// The clock of a bubble stands still while a goroutine waits for a mutex, so a waiter that slept by it would never wake.
func TestWaitersWakeInATestWithAFakeClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var (
			l    Lock
			done sync.WaitGroup
		)
		l.Acquire()
		for range 3 {
			done.Go(func() {
				l.Acquire()
				l.Release(1)
			})
		}
		for range 200_000 {
			runtime.Gosched()
		}
		l.Release(0)
		done.Wait()
		require.Equal(t, uint64(3), l.Counted())
	})
}
