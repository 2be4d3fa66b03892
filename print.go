package bloom

import (
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/bloom/bloom/internal/kernel"
)

// String gives one line in constant time, and LogValue gives a log the same. Without them fmt would
// print every counter, and slog would take MarshalText. They have value receivers where it has.

// String describes the filter on one line, without reading its bits.
func (f Filter) String() string { return describe("Filter", &f.core) }

// LogValue is String, so that a log never gets the bits.
func (f Filter) LogValue() slog.Value { return slog.StringValue(f.String()) }

// String is as [Filter.String].
func (f AtomicFilter) String() string { return describe("AtomicFilter", &f.core) }

// LogValue is as [Filter.LogValue].
func (f AtomicFilter) LogValue() slog.Value { return slog.StringValue(f.String()) }

// String is as [Filter.String].
func (f ShardedAtomicFilter) String() string {
	return describe("ShardedAtomicFilter", &f.core, fmt.Sprint(f.NumShards(), " shards"))
}

// LogValue is as [Filter.LogValue].
func (f ShardedAtomicFilter) LogValue() slog.Value { return slog.StringValue(f.String()) }

// String is as [Filter.String].
func (f CountingFilter) String() string {
	return describe("CountingFilter", &f.core, fmt.Sprint(len(f.counters), " bytes of counters"))
}

// LogValue is as [Filter.LogValue].
func (f CountingFilter) LogValue() slog.Value { return slog.StringValue(f.String()) }

// String is as [Filter.String].
func (f View) String() string { return describe("View", f.source()) }

// LogValue is as [Filter.LogValue].
func (f View) LogValue() slog.Value { return slog.StringValue(f.String()) }

// String is as [Filter.String].
func (f *ScalableFilter) String() string {
	if f == nil || f.parts() == nil {
		return oneLine("ScalableFilter", "zero")
	}
	stages := f.parts()
	return oneLine("ScalableFilter", fmt.Sprintf("%d bytes in %d stages, rate %g, %d adds", stages.bytes(), len(stages), f.rate, f.Count()))
}

// LogValue is as [Filter.LogValue].
func (f *ScalableFilter) LogValue() slog.Value { return slog.StringValue(f.String()) }

// String is as [Filter.String].
func (f *RotatingFilter) String() string {
	if f == nil || f.parts() == nil {
		return oneLine("RotatingFilter", "zero")
	}
	facts := []string{fmt.Sprintf("%d generations of %s", f.Generations(), shapeOf(f.Params()))}
	if f.keepsAge {
		facts = append(facts, "without renewal")
	}
	if f.rotatesWhenFull {
		facts = append(facts, "rotating when full")
	}
	if latest, known := f.clock.latest(); known {
		facts = append(facts, "at "+latest.UTC().Format(time.RFC3339))
	}
	return oneLine("RotatingFilter", facts...)
}

// LogValue is as [Filter.LogValue].
func (f *RotatingFilter) LogValue() slog.Value { return slog.StringValue(f.String()) }

// String is as [Filter.String].
func (b Builder) String() string {
	if b.rate != 0 {
		return oneLine("Builder", fmt.Sprintf("%d keys at rate %g", b.Len(), b.rate))
	}
	return oneLine("Builder", fmt.Sprintf("%d keys at %g bits each", b.Len(), b.bitsPerKey))
}

// LogValue is as [Filter.LogValue].
func (b Builder) LogValue() slog.Value { return slog.StringValue(b.String()) }

// String is as [Filter.String].
func (x Index) String() string { return oneLine("Index", fmt.Sprint(x.Len(), " filters")) }

// LogValue is as [Filter.LogValue].
func (x Index) LogValue() slog.Value { return slog.StringValue(x.String()) }

func describe(name string, c *core, more ...string) string {
	switch {
	case c.array.Storage == kernel.Closed:
		return oneLine(name, "closed")
	case c.array.Base == nil:
		return oneLine(name, "zero")
	}
	return oneLine(name, append([]string{shapeOf(c.params), fmt.Sprint(c.Count(), " adds")}, more...)...)
}

// shapeOf leaves out the seed, which some keep private.
func shapeOf(p Params) string {
	text := fmt.Sprintf("%d bytes, K %d, Lines %d", p.Bytes(), p.K, p.Lines)
	if p.MaxKeys != 0 {
		text += fmt.Sprint(", MaxKeys ", p.MaxKeys)
	}
	return text
}

func oneLine(name string, facts ...string) string {
	return "bloom." + name + "(" + strings.Join(facts, ", ") + ")"
}
