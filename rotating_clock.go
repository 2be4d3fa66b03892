package bloom

import (
	"fmt"
	"math"
	"math/bits"
	"sync/atomic"
	"time"
)

// Advance rotates by the clock, and returns how often it did: once for each multiple of every
// since the Unix epoch that lies after the latest time it was given and not after now, but at
// most Generations times, which forgets everything. So with g generations, a key lasts from
// (g-1)·every to g·every. The first call only notes the time, and an earlier time does nothing.
// The time is stored with the filter, so one call after [Load] catches up. Time zones make no
// difference: a day ends at midnight UTC.
//
// Any number of goroutines may call it, and each returns once the rotations up to its time are
// done. With nothing due it takes no lock, and writes only to note each new second, so it can
// precede every key. If every changes from call to call, the latest time counts to the whole
// second. Advance panics if every is not positive.
func (f *RotatingFilter) Advance(now time.Time, every time.Duration) (rotations int) {
	if p := f.clock.period.Load(); p != nil && p.every == every {
		second := now.Unix()
		if second < p.endSecond || second == p.endSecond && now.Nanosecond() < p.end.Nanosecond() {
			f.clock.noteSecond(second)
			return 0
		}
	}
	return f.advanceInTurn(now, every)
}

func (f *RotatingFilter) advanceInTurn(now time.Time, every time.Duration) (rotations int) {
	if every <= 0 {
		panic(fmt.Sprintf("bloom: Advance every %v, which must be positive", every))
	}
	generations := len(f.mustHaveParts())
	now = now.Round(0) // the multiples are on the wall clock, not the monotonic one
	f.rotating.Lock()
	defer f.rotating.Unlock()

	latest, timed := f.clock.latest()
	if !timed {
		latest = now
		f.clock.second.Store(now.Unix())
	}
	for due := nextMultiple(latest, every); rotations < generations && due.After(latest) && !due.After(now); due = due.Add(every) {
		rotations++
	}
	for left := rotations; left > 0; left -= generations - 1 { // lookups and adds always need a generation
		f.rotate(min(left, generations-1))
	}
	if now.After(latest) {
		latest = now
	}
	end := nextMultiple(latest, every)
	f.clock.period.Store(&period{every: every, noted: latest, end: end, endSecond: end.Unix()})
	return rotations
}

// A clock is how far Advance has come.
type clock struct {
	period atomic.Pointer[period] // nil until there is a time
	// second is the latest one that has begun. Only a caller that changes every needs it:
	// with the time of the last rotation alone, that would rotate too often.
	second atomic.Int64
}

// A period is the time until the next rotation. It never changes.
type period struct {
	every      time.Duration // 0 in a filter that was just read, whose period ends at once
	noted, end time.Time
	endSecond  int64
}

func (c *clock) noteSecond(second int64) {
	for old := c.second.Load(); second > old && !c.second.CompareAndSwap(old, second); {
		old = c.second.Load()
	}
}

func (c *clock) latest() (t time.Time, known bool) {
	p := c.period.Load()
	if p == nil {
		return time.Time{}, false
	}
	if second := c.second.Load(); second > p.noted.Unix() {
		return time.Unix(second, 0), true
	}
	return p.noted, true
}

func (c *clock) set(t time.Time, known bool) {
	if c.period.Store(nil); known {
		c.second.Store(t.Unix())
		c.period.Store(&period{noted: t, endSecond: math.MinInt64})
	}
}

// nextMultiple returns the first time after t that is a multiple of every since the
// Unix epoch. Nanoseconds since then fit 64 bits for only 584 years, so it uses 128.
func nextMultiple(t time.Time, every time.Duration) time.Time {
	seconds := t.Unix() % int64(every)
	if seconds < 0 {
		seconds += int64(every)
	}
	high, low := bits.Mul64(uint64(seconds), uint64(time.Second))
	low, carry := bits.Add64(low, uint64(t.Nanosecond()), 0)
	return t.Add(every - time.Duration(bits.Rem64(high+carry, low, uint64(every))))
}
