package bloom

import (
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/require"
)

// Times are per key, for 16-byte keys in exact filters at 1%. The comparison with
// other libraries is in the module benchmarks.

const (
	benchRate  = 0.01
	benchBatch = 1024
)

func benchKeys(n int) keyForms { return benchKeysOf(n, 16) }

// benchKeysOf returns n random keys of one length, side by side in memory.
func benchKeysOf(n, length int) keyForms {
	keys := keyForms{make([][]byte, n), make([]string, n), make([]uint64, n)}
	text := randomBytes(seeded(1), n*length)
	for i := range n {
		key := text[i*length:][:length]
		keys.bytes[i], keys.strings[i], keys.hashes[i] = key, unsafe.String(&key[0], length), Hash(key)
	}
	return keys
}

// eachSize passes as many keys as the filter is for, up to 4 million, whose blocks no cache holds.
func eachSize(b *testing.B, bench func(b *testing.B, n uint64, keys keyForms)) {
	b.Helper()
	for _, n := range []int{20_000, 1_000_000, 100_000_000} {
		b.Run(fmt.Sprint("keys=", n), func(b *testing.B) { bench(b, uint64(n), benchKeys(min(n, 1<<22))) })
	}
}

// fill adds n keys that are not those of benchKeys.
func fill(f keySet, n uint64) { fillAndMeasure(f, func(i uint64) uint64 { return i }, int(n), 0) }

// perKey runs a pass over some keys again and again, after an untimed prepare.
func perKey(b *testing.B, name string, keys int, prepare, pass func()) {
	b.Helper()
	b.Run(name, func(b *testing.B) {
		for range b.N {
			if prepare != nil {
				b.StopTimer()
				prepare()
				b.StartTimer()
			}
			pass()
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(keys), "ns/op")
	})
}

func batched[K any](keys []K, call func([]K)) func() {
	return func() {
		for i := 0; i < len(keys); i += benchBatch {
			call(keys[i:min(i+benchBatch, len(keys))])
		}
	}
}

func batchedAsk[K any](keys []K, ask func([]K, []bool) int) func() {
	found := make([]bool, benchBatch)
	return batched(keys, func(part []K) { ask(part, found) })
}

var benchHits int

// BenchmarkFilter has a loop for each method, since a call through a function value would cost as much as a probe.
func BenchmarkFilter(b *testing.B) {
	eachSize(b, func(b *testing.B, n uint64, keys keyForms) {
		f := must(New(n, benchRate, WithExactSize()))
		fill(f, n)
		run := func(name string, pass func()) { perKey(b, name, len(keys.bytes), nil, pass) }
		run("Test", func() {
			for _, key := range keys.bytes {
				benchHits += oneIf(f.Test(key))
			}
		})
		run("TestString", func() {
			for _, key := range keys.strings {
				benchHits += oneIf(f.TestString(key))
			}
		})
		run("TestHash", func() {
			for _, h := range keys.hashes {
				benchHits += oneIf(f.TestHash(h))
			}
		})
		run("TestBatch", batchedAsk(keys.bytes, f.TestBatch))
		run("TestStringBatch", batchedAsk(keys.strings, f.TestStringBatch))
		run("TestHashBatch", batchedAsk(keys.hashes, f.TestHashBatch))

		// A Filter does the same work whether or not it has the key.
		run("Add", func() {
			for _, key := range keys.bytes {
				f.Add(key)
			}
		})
		run("AddString", func() {
			for _, key := range keys.strings {
				f.AddString(key)
			}
		})
		run("AddHash", func() {
			for _, h := range keys.hashes {
				f.AddHash(h)
			}
		})
		run("TestAndAdd", func() {
			for _, key := range keys.bytes {
				benchHits += oneIf(f.TestAndAdd(key))
			}
		})
		run("AddBatch", batched(keys.bytes, f.AddBatch))
		run("AddStringBatch", batched(keys.strings, f.AddStringBatch))
		run("AddHashBatch", batched(keys.hashes, f.AddHashBatch))
		run("TestAndAddBatch", batchedAsk(keys.bytes, f.TestAndAddBatch))
		run("TestAndAddHashBatch", batchedAsk(keys.hashes, f.TestAndAddHashBatch))
	})
}

// BenchmarkTypes calls every type alike, through an interface. Lookups are of
// absent keys in a full filter, and adds are of new keys, starting from an empty one.
func BenchmarkTypes(b *testing.B) {
	eachSize(b, func(b *testing.B, n uint64, keys keyForms) {
		for _, st := range storedTypes {
			b.Run("type="+st.name, func(b *testing.B) {
				f, size := must(st.sized(n, benchRate, WithExactSize())), len(keys.bytes)
				fill(f, n)
				benchLookups(b, f, keys)
				benchAdds(b, f, keys)
				if c, ok := f.(*CountingFilter); ok {
					perKey(b, "Remove", size, func() { c.Clear(); c.AddBatch(keys.bytes) }, forEach(keys.bytes, func(key []byte) { c.Remove(key) }))
				} else if st.concurrent {
					perKey(b, "ParallelAdd", size, f.Clear, func() {
						cpus := runtime.GOMAXPROCS(0)
						inParallel(cpus, func(i int) { forEach(keys.bytes[i*size/cpus:(i+1)*size/cpus], f.Add)() })
					})
				}
			})
		}
	})
}

func benchLookups(b *testing.B, f tester, keys keyForms) {
	b.Helper()
	perKey(b, "Test", len(keys.bytes), nil, func() {
		for _, key := range keys.bytes {
			benchHits += oneIf(f.Test(key))
		}
	})
	perKey(b, "TestBatch", len(keys.bytes), nil, batchedAsk(keys.bytes, f.TestBatch))
}

func benchAdds(b *testing.B, f keySet, keys keyForms) {
	b.Helper()
	size := len(keys.bytes)
	perKey(b, "Add", size, f.Clear, forEach(keys.bytes, f.Add))
	perKey(b, "AddBatch", size, f.Clear, batched(keys.bytes, f.AddBatch))
	perKey(b, "TestAndAdd", size, f.Clear, func() {
		for _, key := range keys.bytes {
			benchHits += oneIf(f.TestAndAdd(key))
		}
	})
	perKey(b, "TestAndAddBatch", size, f.Clear, batchedAsk(keys.bytes, f.TestAndAddBatch))
}

// BenchmarkSweep takes every type through kernels, rates and key lengths, in cache, so that
// a cliff shows. The report in the module benchmarks lists the steps between neighbours.
func BenchmarkSweep(b *testing.B) {
	best := bestKernel
	defer func() { bestKernel = best }()
	for _, bestKernel = range slices.DeleteFunc(slices.Clone(allKernels), func(k kernel) bool { return !k.runsWith(best) }) {
		for _, rate := range []float64{0.1, 0.01, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12} {
			for _, length := range []int{4, 8, 16, 32, 64, 128, 240, 256} {
				b.Run(fmt.Sprintf("kernel=%v/rate=%g/len=%d", bestKernel, rate, length), func(b *testing.B) { sweepAt(b, rate, length) })
			}
		}
	}
}

func sweepAt(b *testing.B, rate float64, length int) {
	b.Helper()
	const n = 20_000
	keys := benchKeysOf(n, length)
	askPresent := func(b *testing.B, test func([]byte) bool) {
		b.Helper()
		perKey(b, "TestPresent", n, nil, func() {
			for _, key := range keys.bytes {
				benchHits += oneIf(test(key))
			}
		})
	}
	for _, st := range storedTypes {
		b.Run("type="+st.name, func(b *testing.B) {
			f := must(st.sized(n, rate, WithExactSize()))
			fill(f, n)
			benchLookups(b, f, keys)
			benchAdds(b, f, keys)
			f.AddBatch(keys.bytes)
			askPresent(b, f.Test)
		})
	}
	f := must(New(n, rate, WithExactSize()))
	f.AddBatch(keys.bytes)
	unaligned := must(f.AppendBinary([]byte{0}))[1:]
	b.Run("type=View", func(b *testing.B) { askPresent(b, must(NewView(unaligned)).Test) })
	b.Run("type=MayContain", func(b *testing.B) { askPresent(b, func(key []byte) bool { return MayContain(unaligned, key) }) })
}

// BenchmarkIndex reports the time for each filter. They have 50 to 2,000 keys.
func BenchmarkIndex(b *testing.B) {
	for _, n := range []int{100, 100_000} {
		for _, mix := range []string{"sizes", "shapes", "seeds"} {
			b.Run(fmt.Sprint("filters=", n, "/mix=", mix), func(b *testing.B) {
				r, views, sources := seeded(2), make([]*View, n), make([]Source, n)
				for i := range views {
					keys, bits, seed := uint64(50+r.IntN(1951)), 16.0, uint64(0)
					if mix != "sizes" {
						bits = 10 + 30*r.Float64()
					}
					if mix == "seeds" {
						seed = r.Uint64()
					}
					f := must(NewWithParams(must(ParamsForBits(keys, bits, WithExactSize(), WithSeed(seed)))))
					f.AddHashBatch(randomHashes(uint64(i), int(keys)))
					views[i] = must(NewView(must(f.MarshalBinary())))
					sources[i] = views[i]
				}
				x, matches, h := must(NewIndex(sources...)), make([]int, 0, n), uint64(0)
				perKey(b, "Index", n, nil, func() {
					h++
					benchHits += len(x.AppendMatchesHash(matches, h))
				})
				perKey(b, "Loop", n, nil, func() {
					h++
					for _, v := range views {
						benchHits += oneIf(v.TestHash(h))
					}
				})
			})
		}
	}
}

// BenchmarkAdvance has nothing due, and a lookup beside it for scale.
func BenchmarkAdvance(b *testing.B) {
	f, keys, now := must(NewRotating(20_000, benchRate, 3)), benchKeys(20_000), time.Now()
	perKey(b, "Advance", len(keys.bytes), nil, func() {
		for range keys.bytes {
			benchHits += f.Advance(now, time.Hour)
		}
	})
	benchLookups(b, f, keys)
}

// BenchmarkScans reports bytes of the filter per second. Copy is the speed of memory.
func BenchmarkScans(b *testing.B) {
	eachSize(b, func(b *testing.B, n uint64, _ keyForms) {
		f := must(New(n/2, benchRate))
		fill(f, n/4)
		other := f.Snapshot()
		run := func(name string, scan func()) {
			b.Run(name, func(b *testing.B) {
				b.SetBytes(int64(f.Params().Bytes()))
				for b.Loop() {
					scan()
				}
			})
		}
		run("Copy", func() { copy(other.Words(), f.Words()) })
		run("Stats", func() { f.Stats() })
		run("Intersect", func() { require.NoError(b, other.Intersect(f)) })
		run("Snapshot", func() { f.Snapshot() })
		run("Shrink", func() { must(f.Shrink(benchRate)) })
		for _, ft := range filterTypes {
			into := ft.make(f.Params())
			run("Merge/type="+ft.name, func() { require.NoError(b, into.Merge(f)) })
			run("Clear/type="+ft.name, into.Clear)
			run("ClearAndMerge/type="+ft.name, func() { into.Clear(); require.NoError(b, into.Merge(f)) })
		}
	})
}

func BenchmarkSizing(b *testing.B) {
	levels := tree()
	for name, size := range map[string]func(){
		"ParamsFor":         func() { must(ParamsFor(1e6, 0.01)) },
		"ParamsForSmall":    func() { must(ParamsFor(500, 0.01, WithExactSize())) },
		"ParamsForExact":    func() { must(ParamsFor(1e6, 0.01, WithExactSize())) },
		"ParamsForLowRate":  func() { must(ParamsFor(1e6, 1e-12, WithExactSize())) },
		"ParamsForBits":     func() { must(ParamsForBits(1e6, 10)) },
		"MonkeyAllocate":    func() { must(MonkeyAllocate(levels, 1e8)) },
		"DynamicBitsPerKey": func() { must(DynamicBitsPerKey(StrictDynamicConfig(), 3, LevelStats{})) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				size()
			}
		})
	}
}

// BenchmarkTracker sets Record beside one counter that all goroutines share.
func BenchmarkTracker(b *testing.B) {
	var (
		tracker Tracker
		single  atomic.Uint64
	)
	b.Run("Record", func(b *testing.B) {
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				tracker.Record(true, false)
			}
		})
	})
	b.Run("OneCounter", func(b *testing.B) {
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				single.Add(1)
			}
		})
	})
}
