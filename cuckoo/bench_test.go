package cuckoo

import "testing"

// The comparison with other filters is in benchmarks/cuckoo. These are for the profiler.

const benchKeys = 1 << 20

func fullFilter(b *testing.B) *Filter {
	f := must(New(benchKeys, 0.001))
	for h := range uint64(benchKeys) {
		if err := f.AddHash(h); err != nil {
			b.Fatal(err)
		}
	}
	return f
}

func BenchmarkFill(b *testing.B) {
	for b.Loop() {
		fullFilter(b)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/benchKeys, "ns/key")
}

func BenchmarkEmpty(b *testing.B) {
	data := must(fullFilter(b).MarshalBinary())
	for b.Loop() {
		var f Filter
		if err := f.UnmarshalBinary(data); err != nil {
			b.Fatal(err)
		}
		for h := range uint64(benchKeys) {
			f.RemoveHash(h)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/benchKeys, "ns/key")
}

func BenchmarkReplaceWhenFull(b *testing.B) {
	f := fullFilter(b)
	for h := uint64(0); b.Loop(); h++ {
		if !f.RemoveHash(h) || f.AddHash(benchKeys+h) != nil {
			b.Fatal("a key was lost or refused")
		}
	}
}
