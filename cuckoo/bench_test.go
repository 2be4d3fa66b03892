package cuckoo

import (
	"testing"

	"github.com/bloom/bloom/internal/testkit"
)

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

// BenchmarkPauses reports how long a collection stops the world beside a loop of each call, on a filter
// of 80 MB. It should be no longer than beside plain Go. Run it with -benchtime 50x.
func BenchmarkPauses(b *testing.B) {
	hashes := testkit.RandomHashes(1, 5_000_000)
	f, found := must(New(50_000_000, 0.001)), make([]bool, len(hashes))
	data := must(f.MarshalBinary())
	for _, c := range []struct {
		name string
		work func()
	}{
		{"PlainGo", func() {
			for i, h := range hashes {
				found[i] = data[h%uint64(len(data))] == 0
			}
		}},
		{"TestHash", func() {
			for _, h := range hashes {
				f.TestHash(h)
			}
		}},
		{"AddAndRemove", func() {
			for _, h := range hashes {
				must(0, f.AddHash(h))
				f.RemoveHash(h)
			}
		}},
		{"TestHashBatch", func() { f.TestHashBatch(hashes, found) }},
		{"AddHashBatchAndClear", func() { must(f.AddHashBatch(hashes)); f.Clear() }},
		{"Stats", func() { f.Stats() }},
		{"MarshalBinary", func() { must(f.MarshalBinary()) }},
		{"UnmarshalBinary", func() { must(0, new(Filter).UnmarshalBinary(data)) }},
	} {
		b.Run(c.name, func(b *testing.B) { testkit.PausesBeside(b, c.work) })
	}
}
