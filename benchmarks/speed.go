package main

import (
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/bloom/bloom"
)

const (
	speedRate = 0.01
	bigBatch  = 4096
	// mostKeys bounds the keys of one run. Their blocks are far more than any cache holds.
	mostKeys = 1 << 21
)

var batchSizes = []int{16, 64, 256, 1024, bigBatch}

// A field is every library, filled with the same keys.
type field struct {
	*runner
	n    int
	all  []*library
	runs int // keys in a run of lookups: too many for a branch predictor to learn

	fresh     keyBuffer
	nextFresh uint64
}

func (r *runner) speeds(n int) {
	f := &field{runner: r, n: n, runs: min(max(n, 1<<16), mostKeys), nextFresh: freshFrom}
	for _, m := range r.makersFor(lookups | writers) {
		if m.name != "pebble" || n <= mostKeys { // it makes a filter for each table, and its hash has 32 bits
			l, _ := m.filled(want{keys: n, rate: speedRate}, effort{hits: 20_000, mostTrials: 2e6})
			f.all = append(f.all, l)
		}
	}
	runtime.GC()
	f.lookups()
	f.hashLookups()
	f.latencies()
	f.adds() // from here on the filters change
	f.testAndAdds()
	f.parallel()
}

// each returns a contender for every library for which enter gives a run.
func (f *field) each(enter func(l *library) contender) (all []contender) {
	for _, l := range f.all {
		if c := enter(l); c.run != nil {
			c.library = l
			all = append(all, c)
		}
	}
	return all
}

// lookupKeys returns keys of which a percentage is present, in no order.
func (f *field) lookupKeys(present uint64) [][]byte {
	return newKeys(f.runs, keyBytes, func(i uint64) uint64 {
		if scramble(i+1)>>32%100 < present {
			return scramble(i) % uint64(f.n)
		}
		return absentFrom + i
	})
}

func (l *library) does(u use) bool { return l.uses&u != 0 }

// as returns the library under a name that says how it is used.
func (l *library) as(suffix string) *library {
	named := *l
	named.name += suffix
	return &named
}

func batchSuffix(size int) string { return "-batch" + strconv.Itoa(size) }

func (f *field) lookups() {
	race := func(length string, present uint64, keys [][]byte, sizes []int) {
		contenders := f.each(func(l *library) (c contender) {
			if l.does(lookups) && (l.name != "map" || length == "16") {
				c.run = func() int { l.test(keys); return len(keys) }
			}
			return c
		})
		for _, l := range f.all {
			for _, size := range sizes {
				if l.testBatch != nil && l.does(lookups) && (size == bigBatch || l.filter != nil) {
					found := make([]bool, size)
					contenders = append(contenders, contender{library: l.as(batchSuffix(size)), run: func() int {
						return inBatches(keys, size, func(part [][]byte) { l.testBatch(part, found) })
					}})
				}
			}
		}
		f.race(fmt.Sprintf("Test/keys=%d/len=%s/present=%d", f.n, length, present), contenders)
	}
	race("16", 0, f.lookupKeys(0), batchSizes)
	for _, present := range []uint64{50, 100} {
		race("16", present, f.lookupKeys(present), []int{bigBatch})
	}
	for _, length := range []int{8, 36, 100, mixedLength} {
		name := strconv.Itoa(length)
		if length == mixedLength {
			name = "mixed"
		}
		race(name, 0, newKeys(f.runs, length, from(absentFrom)), []int{bigBatch})
	}
}

func inBatches[K []byte | uint64](keys []K, size int, use func([]K)) int {
	for i := 0; i < len(keys); i += size {
		use(keys[i:min(i+size, len(keys))])
	}
	return len(keys)
}

func (f *field) hashLookups() {
	hashes := make([]uint64, f.runs)
	for i, key := range f.lookupKeys(0) {
		hashes[i] = bloom.Hash(key)
	}
	found := make([]bool, bigBatch)
	for _, l := range f.all {
		if l.filter == nil {
			continue
		}
		limit := &library{name: "limit", bitsPerKey: l.bitsPerKey}
		f.race(fmt.Sprintf("TestHashBatch/keys=%d", f.n), []contender{
			{library: l, run: func() int {
				return inBatches(hashes, bigBatch, func(part []uint64) { l.filter.TestHashBatch(part, found) })
			}},
			{library: limit, run: func() int { readLines(l.filter.Words(), hashes); return len(hashes) }},
		})
	}
}

// adding returns a contender that adds keys which the library does not hold. A
// filter that a run can fill starts empty. A larger one gets keys on top of its own.
func (f *field) adding(l *library, add func(keys [][]byte)) contender {
	var keys [][]byte
	return contender{
		library: l,
		prepare: func() {
			if f.n <= mostKeys {
				l.reset()
			}
			keys = f.freshKeys(min(f.n, mostKeys/4))
		},
		run: func() int { add(keys); return len(keys) },
	}
}

func (f *field) freshKeys(n int) [][]byte {
	f.nextFresh += uint64(n)
	return f.fresh.fill(n, keyBytes, from(f.nextFresh))
}

func (f *field) adds() {
	var contenders []contender
	for _, l := range f.all {
		if l.finish == nil {
			contenders = append(contenders, f.adding(l, l.add))
		} else {
			contenders = append(contenders, f.adding(l, func(keys [][]byte) { l.add(keys); l.finish() }))
		}
		for _, size := range batchSizes {
			if l.addBatch != nil && (size == bigBatch || l.filter != nil) {
				contenders = append(contenders, f.adding(l.as(batchSuffix(size)), func(keys [][]byte) {
					inBatches(keys, size, l.addBatch)
				}))
			}
		}
	}
	f.race(fmt.Sprintf("Add/keys=%d", f.n), contenders)
}

func (f *field) testAndAdds() {
	var contenders []contender
	found := make([]bool, bigBatch)
	for _, l := range f.all {
		if l.testAndAdd != nil {
			contenders = append(contenders, f.adding(l, func(keys [][]byte) { l.testAndAdd(keys) }))
		}
		if l.testAndAddBatch != nil {
			contenders = append(contenders, f.adding(l.as(batchSuffix(bigBatch)), func(keys [][]byte) {
				inBatches(keys, bigBatch, func(part [][]byte) { l.testAndAddBatch(part, found) })
			}))
		}
	}
	f.race(fmt.Sprintf("TestAndAdd/keys=%d", f.n), contenders)
}

// parallel reports wall time over all keys, so perfect scaling halves it on two CPUs.
func (f *field) parallel() {
	var adds, testAndAdds, mixes []contender
	absent := f.lookupKeys(0)
	for _, l := range f.all {
		if !l.does(writers) {
			continue
		}
		adds = append(adds, f.adding(l, func(keys [][]byte) { split(keys, l.add) }))
		if l.addBatch != nil {
			adds = append(adds, f.adding(l.as(batchSuffix(bigBatch)), func(keys [][]byte) {
				split(keys, func(share [][]byte) { inBatches(share, bigBatch, l.addBatch) })
			}))
		}
		if l.testAndAdd != nil {
			testAndAdds = append(testAndAdds, f.adding(l, func(keys [][]byte) { split(keys, func(share [][]byte) { l.testAndAdd(share) }) }))
		}
		mixes = append(mixes, f.adding(l, func(keys [][]byte) { split(keys, l.addOneTestRest(10)) }))
	}
	hot := newKeys(1<<18, keyBytes, func(i uint64) uint64 { return scramble(i) >> 61 })
	name := func(work string) string { return fmt.Sprintf("Parallel%s/keys=%d", work, f.n) }

	for _, l := range f.all {
		if f.n <= mostKeys && l.finish == nil { // the adds have emptied it
			l.reset()
			stream(0, f.n, l.fastestAdd())
		}
	}
	f.race(name("Test"), f.each(func(l *library) (c contender) {
		if l.does(writers) || l.filter != nil || l.name == "parquet-go" || l.name == "bits-and-blooms" {
			c.run = func() int { return split(absent, func(share [][]byte) { l.test(share) }) }
		}
		return c
	}))
	f.race(name("Add"), adds)
	f.race(name("TestAndAdd"), testAndAdds)
	f.race(name("Mixed"), mixes)
	f.race(name("Hot"), f.each(func(l *library) (c contender) {
		if l.does(writers) {
			c.run = func() int { return split(hot, l.addOneTestRest(2)) }
		}
		return c
	}))
}

func (l *library) addOneTestRest(of int) func([][]byte) {
	return func(keys [][]byte) {
		inBatches(keys, of, func(part [][]byte) {
			l.add(part[:1])
			l.test(part[1:])
		})
	}
}

// latencies times lookups one by one. The library "clock" does nothing, and so
// shows what the two readings of the clock add to every figure.
func (f *field) latencies() {
	name := fmt.Sprintf("Latency/keys=%d", f.n)
	if !f.cases.MatchString(name) {
		return
	}
	keys := f.lookupKeys(50)
	times := make([]time.Duration, 1<<19)
	clock := &library{name: "clock", uses: lookups, test: func([][]byte) int { return 0 }}
	epoch := time.Now()
	for round := range f.rounds {
		for _, l := range append([]*library{clock}, f.all...) {
			if !l.does(lookups) {
				continue
			}
			for i := range times {
				key := keys[(round*len(times)+i)%len(keys):][:1]
				start := time.Since(epoch)
				l.test(key)
				times[i] = time.Since(epoch) - start
			}
			slices.Sort(times)
			at := func(share float64) time.Duration { return times[int(share*float64(len(times)))] }
			f.print(name, l, len(times), fmt.Sprintf("%d p50-ns\t%d p99-ns\t%d p99.99-ns", at(0.5), at(0.99), at(0.9999)))
		}
	}
}
