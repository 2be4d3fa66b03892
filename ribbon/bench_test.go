package ribbon

import (
	"fmt"
	"testing"
)

func eachFilter(b *testing.B, bench func(b *testing.B, builder *Builder, hashes []uint64)) {
	b.Helper()
	for _, keys := range []int{10, 100, 20_000, 1_000_000} {
		for _, bitsPerKey := range []float64{4, 8, 10, 16, 32} {
			b.Run(fmt.Sprintf("keys=%d/bits=%v", keys, bitsPerKey), func(b *testing.B) {
				bench(b, must(NewBuilderForBits(bitsPerKey)), randomHashes(1, keys))
			})
		}
	}
}

// perKey runs work on the hashes, and reports the time for each.
func perKey(b *testing.B, hashes []uint64, work func()) {
	b.Helper()
	for b.Loop() {
		work()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(len(hashes)), "ns/op")
}

func BenchmarkBuild(b *testing.B) {
	eachFilter(b, func(b *testing.B, builder *Builder, hashes []uint64) {
		perKey(b, hashes, func() { finish(builder, hashes) })
	})
}

func BenchmarkTestHash(b *testing.B) {
	eachFilter(b, func(b *testing.B, builder *Builder, hashes []uint64) {
		v := must(NewView(finish(builder, hashes)))
		perKey(b, absentHashes, func() {
			for _, h := range absentHashes {
				v.TestHash(h)
			}
		})
	})
}

func BenchmarkTestHashBatch(b *testing.B) {
	eachFilter(b, func(b *testing.B, builder *Builder, hashes []uint64) {
		v, found := must(NewView(finish(builder, hashes))), make([]bool, len(absentHashes))
		perKey(b, absentHashes, func() { v.TestHashBatch(absentHashes, found) })
	})
}

func BenchmarkMayContainHash(b *testing.B) {
	for _, present := range []bool{false, true} {
		b.Run(fmt.Sprint("present=", present), func(b *testing.B) {
			eachFilter(b, func(b *testing.B, builder *Builder, hashes []uint64) {
				filter := finish(builder, hashes)
				if !present {
					hashes = absentHashes
				}
				perKey(b, hashes, func() {
					for _, h := range hashes {
						MayContainHash(filter, h)
					}
				})
			})
		})
	}
}
