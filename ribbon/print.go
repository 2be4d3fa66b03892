package ribbon

import (
	"fmt"
	"log/slog"
)

// Without String, fmt would print every hash of a builder, and without LogValue, slog would
// take MarshalText. Value receivers let a struct that holds one by value be printed too.

// String describes the Builder on one line, in constant time.
func (b Builder) String() string {
	switch {
	case b.builderState == nil:
		return "ribbon.Builder: zero"
	case b.goal.fill:
		return fmt.Sprintf("ribbon.Builder: %d keys so far, %g bits per key", b.keys.n, b.goal.bitsPerKey)
	}
	return fmt.Sprintf("ribbon.Builder: %d keys so far, false-positive rate %.3g", b.keys.n, b.goal.rate)
}

// String describes the LargeBuilder on one line, and does not wait for other calls.
func (b LargeBuilder) String() string {
	switch {
	case b.job == nil:
		return "ribbon.LargeBuilder: zero"
	case b.job.closed.Load():
		return "ribbon.LargeBuilder: closed"
	}
	return fmt.Sprintf("ribbon.LargeBuilder: false-positive rate %.3g, workers: %d", b.job.goal.rate, b.job.budget.workers)
}

// String describes the filter on one line, in constant time.
func (v *View) String() string {
	switch {
	case v == nil:
		return "<nil>"
	case v.table == nil:
		return "ribbon.View: zero"
	case v.table.kernel == closed:
		return "ribbon.View: closed"
	}
	return fmt.Sprintf("ribbon.View: %d keys in %d bytes, false-positive rate %.3g", v.table.keys, len(v.table.whole.Data), v.table.rate)
}

// LogValue is String, so that a log never gets the filter's bytes.
func (v View) LogValue() slog.Value { return slog.StringValue(v.String()) }
