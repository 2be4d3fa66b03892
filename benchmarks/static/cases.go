package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"unsafe"

	"github.com/FastFilter/xorfilter"

	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/ribbon"
)

const (
	rate      = 1. / 256
	batchKeys = 1024
)

// A filter is what was measured of one library's filter, apart from its speed.
type filter struct{ bitsPerKey, rate float64 }

// measure ends the program if a key is lost.
func measure(bytes int, count func([]uint64) int, present, absent []uint64) *filter {
	if count(present) != len(present) {
		log.Fatal("a filter has lost a key")
	}
	return &filter{8 * float64(bytes) / float64(len(present)), float64(count(absent)) / float64(len(absent))}
}

func randomHashes(seed uint64, n int) []uint64 {
	random, hashes := rand.New(rand.NewPCG(seed, 0)), make([]uint64, n)
	for i := range hashes {
		hashes[i] = random.Uint64()
	}
	return hashes
}

func buildRibbon(b *ribbon.Builder, hashes []uint64, dst []byte) []byte {
	for _, h := range hashes {
		b.AddHash(h)
	}
	return b.Finish(dst)
}

// The loops are functions of their own, so that each call in them is direct.

func countRibbon(v *ribbon.View, hashes []uint64) (hits int) {
	for _, h := range hashes {
		hits += oneIf(v.TestHash(h))
	}
	return hits
}

func countRibbonInBatches(v *ribbon.View, hashes []uint64) (hits int) {
	var found [batchKeys]bool
	for batch := range slices.Chunk(hashes, batchKeys) {
		hits += v.TestHashBatch(batch, found[:])
	}
	return hits
}

func countFuse(f *xorfilter.BinaryFuse8, hashes []uint64) (hits int) {
	for _, h := range hashes {
		hits += oneIf(f.Contains(h))
	}
	return hits
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

// onHugePages gives a fuse filter the memory that ribbon takes for its own.
func onHugePages(f xorfilter.BinaryFuse8) *xorfilter.BinaryFuse8 {
	size := len(f.Fingerprints)
	memory := unsafe.Slice((*byte)(must(mem.CacheLines(uint64(size/mem.CacheLineBytes+1)))), size)
	f.Fingerprints = append(memory[:0], f.Fingerprints...)
	return &f
}

// compare runs every case on n keys.
func (r *runner) compare(n int) {
	present, absent := randomHashes(1, n), randomHashes(2, max(1<<18, min(2*n, 1<<22)))
	builder := must(ribbon.NewBuilder(rate))
	stored := buildRibbon(builder, present, nil)
	view, fuse := must(ribbon.NewView(stored)), must(xorfilter.PopulateBinaryFuse8(present))
	hugeFuse := onHugePages(*fuse)

	trials := randomHashes(3, min(100*n, 20_000_000))
	ours := measure(len(stored), func(hashes []uint64) int { return countRibbonInBatches(view, hashes) }, present, trials)
	theirs := measure(len(fuse.Fingerprints), func(hashes []uint64) int { return countFuse(fuse, hashes) }, present, trials)

	// Fuse has no batches, so its loop stands against both of ribbon's ways to ask.
	for _, asked := range []struct {
		percent int
		hashes  []uint64
	}{{0, absent}, {100, slices.Repeat(present[:min(n, len(absent))], max(1, len(absent)/n))}} {
		loops := []contender{
			{"fuse", theirs, func() int { countFuse(fuse, asked.hashes); return len(asked.hashes) }},
			{"fuse-huge-pages", theirs, func() int { countFuse(hugeFuse, asked.hashes); return len(asked.hashes) }},
		}
		name := fmt.Sprintf("/keys=%d/present=%d", n, asked.percent)
		r.race("TestHash"+name, false,
			contender{"ribbon", ours, func() int { countRibbon(view, asked.hashes); return len(asked.hashes) }}, loops[0], loops[1])
		r.race("TestHashBatch"+name, false,
			contender{"ribbon", ours, func() int { countRibbonInBatches(view, asked.hashes); return len(asked.hashes) }}, loops[0], loops[1])
	}

	long := n > 10_000_000
	r.race(fmt.Sprintf("Build/keys=%d/memory=new", n), long,
		contender{"ribbon", ours, func() int { buildRibbon(must(ribbon.NewBuilder(rate)), present, nil); return n }},
		contender{"fuse", theirs, func() int { must(xorfilter.PopulateBinaryFuse8(present)); return n }})

	if name := fmt.Sprintf("Build/keys=%d/memory=reused", n); r.cases.MatchString(name) {
		var fuseBuilder xorfilter.BinaryFuseBuilder
		buildFuse := func() int { must(xorfilter.BuildBinaryFuse[uint8](&fuseBuilder, present)); return n }
		buildFuse()
		r.race(name, long,
			contender{"ribbon", ours, func() int { buildRibbon(builder, present, stored[:0]); return n }},
			contender{"fuse", theirs, buildFuse})
	}
}
