package stripe

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A Lock is a mutex for work of microseconds, and a counter of that work. Together they
// take one locked instruction, where a sync.Mutex and an atomic counter take three.
// The price is that Release wakes nobody, so one waiter has to poll.
type Lock struct {
	word    atomic.Uint64 // twice the count, and 1 while held
	waiters sync.Mutex    // held by the waiter that polls; the others sleep on it
}

// Acquire takes the lock.
func (l *Lock) Acquire() {
	if !l.TryAcquire() {
		l.wait()
	}
}

// TryAcquire takes the lock if it is free.
func (l *Lock) TryAcquire() bool {
	word := l.word.Load()
	return word&1 == 0 && l.word.CompareAndSwap(word, word+1)
}

// A holder that runs is done within the spins. One that Go has preempted gets its
// turn by the yields, and one whose thread the system has put aside by the sleeps. Those are
// the system's: the clock of package time stands still in a test under testing/synctest
// while a goroutine waits for a mutex.
const (
	spins        = 1000
	yields       = 8
	longestSleep = time.Millisecond
)

func (l *Lock) spin() bool {
	for range spins {
		if l.TryAcquire() {
			return true
		}
	}
	return false
}

func (l *Lock) wait() {
	if l.spin() {
		return
	}
	l.waiters.Lock()
	defer l.waiters.Unlock()
	for round, pause := 0, 10*time.Microsecond; !l.spin(); round++ {
		if runtime.Gosched(); round >= yields {
			sleep(pause)
			pause = min(2*pause, longestSleep)
		}
	}
}

// Release gives up the lock, and adds to its count.
func (l *Lock) Release(count uint64) { storeRelease(&l.word, l.word.Load()+2*count-1) }

// Counted returns the sum of what Release was given.
func (l *Lock) Counted() uint64 { return l.word.Load() / 2 }
