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
// (g-1)·every to g·every. The first call only notes the time, and an earlier time does nothing (see Time).
// The time is stored with the filter, so one call after [Load] catches up. Time zones make no
// difference: a day ends at midnight UTC.
//
// Any number of goroutines may call it, and each returns once the rotations up to its time are
// done. With the same every and nothing due, it takes no lock and writes to memory at most twice
// a second, so it can precede every key. The price is that several times within one second count
// as the end of that second, which shows only if every then changes to fractions of a second.
// Advance panics if every is not positive.
func (f *RotatingFilter) Advance(now time.Time, every time.Duration) (rotations int) {
	if p := f.clock.current(); p != nil && p.every == every {
		second, nanos := now.Unix(), int64(now.Nanosecond())
		if second < p.endSecond || second == p.endSecond && nanos < int64(p.end.Nanosecond()) {
			since := (second-p.startSecond)*1e9 + nanos - int64(p.start.Nanosecond())
			if second >= p.startSecond && since > p.reached.Load() {
				p.reach(since, nanos)
			}
			return 0
		}
	}
	return f.advanceInTurn(now, every)
}

func (f *RotatingFilter) advanceInTurn(now time.Time, every time.Duration) (rotations int) {
	if every <= 0 {
		panic(fmt.Sprintf("bloom: Advance every %v, which must be positive", every))
	}
	now = now.Round(0) // the multiples are on the wall clock, not the monotonic one
	f.mustBeMade().changing.Lock()
	defer f.state.changing.Unlock()

	latest, timed := f.clock.latest()
	if !timed {
		latest = now
	}
	for due := nextMultiple(latest, every); rotations < f.Generations() && due.After(latest) && !due.After(now); due = due.Add(every) {
		rotations++
	}
	if rotations > 0 {
		f.rotate(rotations)
	}
	if now.After(latest) {
		latest = now
	}
	end := nextMultiple(latest, every)
	f.clock.period.Store(&period{every: every, start: latest, end: end, startSecond: latest.Unix(), endSecond: end.Unix()})
	return rotations
}

// Time returns the latest time that Advance or SetTime was given, or the zero time if there is none.
// After several calls of Advance within one second, it may be the end of that second.
//
// Advance takes an earlier time for a late event. So after one wrong time in the future, nothing
// expires until that time has come, even after Save and Load. Compare Time with your clock to notice.
func (f *RotatingFilter) Time() time.Time {
	t, _ := f.clock.latest()
	return t
}

// SetTime replaces the Time with an earlier or a later one, and rotates nothing. The next
// Advance counts from there. After the zero time, it only notes its own, as a first call does.
func (f *RotatingFilter) SetTime(t time.Time) {
	f.mustBeMade().changing.Lock()
	defer f.state.changing.Unlock()
	f.clock.set(t.Round(0), !t.IsZero())
}

// A clock is how far Advance has come.
type clock struct {
	period atomic.Pointer[period] // nil until there is a time
}

// A period is the time until the next rotation.
type period struct {
	every                  time.Duration // 0 in a filter that was just read, whose period ends at once
	start, end             time.Time
	startSecond, endSecond int64

	// reached is the nanoseconds from start to the latest time, or to a little later. Only a
	// caller that changes every needs it: with start alone, that would rotate too often.
	reached atomic.Int64
}

// reach notes a time by its nanoseconds since start, and within its second. The second time within
// one second notes the end of that second, or of the period, so that no later call has to write.
func (p *period) reach(since, nanos int64) {
	for old := p.reached.Load(); since > old; old = p.reached.Load() {
		next := since
		if old > 0 && since-old <= nanos {
			next += min(1e9-1-nanos, int64(p.end.Sub(p.start))-1-since)
		}
		if p.reached.CompareAndSwap(old, next) {
			return
		}
	}
}

func (c *clock) latest() (t time.Time, known bool) {
	p := c.current()
	if p == nil {
		return time.Time{}, false
	}
	return p.start.Add(time.Duration(p.reached.Load())), true
}

// current is nil if there is no time, as in a zero filter, which has no clock.
func (c *clock) current() *period {
	if c == nil {
		return nil
	}
	return c.period.Load()
}

func (c *clock) set(t time.Time, known bool) {
	var p *period
	if known {
		p = &period{start: t, endSecond: math.MinInt64}
	}
	c.period.Store(p)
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
