package main

import (
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"time"
)

// A task is one stretch of long work. One goroutine may advance it while another describes it.
type task struct {
	verb        string
	inBytes     bool          // else only the ratio of done and total has a meaning
	done, total atomic.Uint64 // total is 0 if it is unknown
	items       atomic.Uint64 // the lines so far if inBytes, and else all keys that the work is for
}

// describe returns a line of ASCII, such as "reading: 41%, 8.2M lines, 336 MB, 480 MB/s, 2s left".
func (t *task) describe(elapsed time.Duration) string {
	done, total, items := float64(t.done.Load()), float64(t.total.Load()), float64(t.items.Load())
	seconds := max(elapsed, time.Millisecond).Seconds()
	measured := done > 0 && done <= total // a file may grow while it is read
	var parts []string
	if measured {
		parts = append(parts, fmt.Sprintf("%.0f%%", math.Floor(100*done/total)))
	}
	switch {
	case t.inBytes && done > 0:
		if items > 0 {
			parts = append(parts, withPrefix(items, "")+" lines")
		}
		parts = append(parts, withPrefix(done, " ")+"B", withPrefix(done/seconds, " ")+"B/s")
	case measured:
		parts = append(parts, withPrefix(items*done/total/seconds, "")+" keys/s")
	}
	if measured {
		parts = append(parts, wholeSeconds(seconds*(total-done)/done)+" left")
	} else {
		parts = append(parts, wholeSeconds(seconds)+" so far")
	}
	return t.verb + ": " + strings.Join(parts, ", ")
}

func wholeSeconds(seconds float64) string {
	const years = 100 * 365 * 24 * 3600 // far less than a Duration holds
	return (time.Duration(math.Ceil(min(seconds, years))) * time.Second).String()
}

// withPrefix writes at most three digits, then gap, then the decimal prefix of a unit.
func withPrefix(value float64, gap string) string {
	prefixes := []string{"", "k", "M", "G", "T", "P", "E"}
	for value >= 999.5 && len(prefixes) > 1 {
		value, prefixes = value/1000, prefixes[1:]
	}
	return fmt.Sprintf("%.3g%s%s", value, gap, prefixes[0])
}
