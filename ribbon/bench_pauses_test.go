package ribbon

import (
	"io"
	"testing"

	"github.com/bloom/bloom/internal/testkit"
)

// BenchmarkPauses collects garbage while another goroutine repeats a call, and reports for how
// long the collector stopped the world. The first case is a loop in plain Go, to compare with.
func BenchmarkPauses(b *testing.B) {
	hashes := randomHashes(1, 10_000_000)
	builder, found := must(NewBuilder(1e-9)), make([]bool, len(hashes))
	filter := finish(builder, hashes)
	v, table := must(NewView(filter)), make([]byte, 256<<20)
	for _, c := range []struct {
		name string
		call func()
	}{
		{"plain-Go", func() {
			for i, h := range hashes {
				found[i] = filter[h%uint64(len(filter))] == 0
			}
		}},
		{"TestHash", func() {
			for _, h := range hashes {
				v.TestHash(h)
			}
		}},
		{"MayContainHash", func() {
			for _, h := range hashes {
				MayContainHash(filter, h)
			}
		}},
		{"TestHashBatch", func() { v.TestHashBatch(hashes, found) }},
		{"Verify", func() { _ = v.Verify() }},
		{"Stats", func() { v.Stats() }},
		{"MarshalText", func() { must(v.MarshalText()) }},
		{"UnmarshalBinary", func() { _ = new(View).UnmarshalBinary(filter) }},
		{"Finish", func() { finish(builder, hashes) }},
		{"Finish-appending", func() { builder.Finish(table) }},
		{"LargeBuilder", func() {
			large := must(NewLargeBuilder(LargeConfig{Rate: 0.01, MemoryBytes: leastMemory, TempDir: b.TempDir()}))
			must(0, large.AddHashBatch(hashes))
			must(large.WriteTo(io.Discard))
			must(0, large.Close())
		}},
	} {
		b.Run(c.name, func(b *testing.B) { testkit.PausesBeside(b, c.call) })
	}
}
