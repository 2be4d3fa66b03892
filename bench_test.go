package bloom_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/apitest"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/testkit"
)

// Times are per key, for 16-byte keys in exact filters at 1%. The comparison with
// other libraries is in the module benchmarks.

const (
	benchRate  = 0.01
	benchBatch = 1024
)

func benchKeys(n int) testkit.KeyForms { return benchKeysOf(n, 16) }

// benchKeysOf returns n random keys of one length, side by side in memory.
func benchKeysOf(n, length int) testkit.KeyForms {
	keys := testkit.KeyForms{Bytes: make([][]byte, n), Strings: make([]string, n), Hashes: make([]uint64, n)}
	text := testkit.RandomBytes(testkit.Seeded(1), n*length)
	for i := range n {
		key := text[i*length:][:length]
		keys.Bytes[i], keys.Strings[i], keys.Hashes[i] = key, unsafe.String(&key[0], length), bloom.Hash(key)
	}
	return keys
}

// eachSize passes as many keys as the filter is for, up to 4 million, whose blocks no cache holds.
func eachSize(b *testing.B, bench func(b *testing.B, n uint64, keys testkit.KeyForms)) {
	b.Helper()
	for _, n := range []int{20_000, 1_000_000, 100_000_000} {
		b.Run(fmt.Sprint("keys=", n), func(b *testing.B) { bench(b, uint64(n), benchKeys(min(n, 1<<22))) })
	}
}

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
	eachSize(b, func(b *testing.B, n uint64, keys testkit.KeyForms) {
		f := must(bloom.New(n, benchRate, bloom.WithExactSize()))
		testkit.Fill(f, n)
		run := func(name string, pass func()) { perKey(b, name, len(keys.Bytes), nil, pass) }
		run("Test", func() {
			for _, key := range keys.Bytes {
				benchHits += kernel.OneIf(f.Test(key))
			}
		})
		run("TestString", func() {
			for _, key := range keys.Strings {
				benchHits += kernel.OneIf(f.TestString(key))
			}
		})
		run("TestHash", func() {
			for _, h := range keys.Hashes {
				benchHits += kernel.OneIf(f.TestHash(h))
			}
		})
		run("TestBatch", batchedAsk(keys.Bytes, f.TestBatch))
		run("TestStringBatch", batchedAsk(keys.Strings, f.TestStringBatch))
		run("TestHashBatch", batchedAsk(keys.Hashes, f.TestHashBatch))

		// A Filter does the same work whether or not it has the key.
		run("Add", func() {
			for _, key := range keys.Bytes {
				f.Add(key)
			}
		})
		run("AddString", func() {
			for _, key := range keys.Strings {
				f.AddString(key)
			}
		})
		run("AddHash", func() {
			for _, h := range keys.Hashes {
				f.AddHash(h)
			}
		})
		run("TestAndAdd", func() {
			for _, key := range keys.Bytes {
				benchHits += kernel.OneIf(f.TestAndAdd(key))
			}
		})
		run("AddBatch", batched(keys.Bytes, f.AddBatch))
		run("AddStringBatch", batched(keys.Strings, f.AddStringBatch))
		run("AddHashBatch", batched(keys.Hashes, f.AddHashBatch))
		run("TestAndAddBatch", batchedAsk(keys.Bytes, f.TestAndAddBatch))
		run("TestAndAddHashBatch", batchedAsk(keys.Hashes, f.TestAndAddHashBatch))
	})
}

// BenchmarkTypes calls every type alike, through an interface. Lookups are of
// absent keys in a full filter, and adds are of new keys, starting from an empty one.
func BenchmarkTypes(b *testing.B) {
	eachSize(b, func(b *testing.B, n uint64, keys testkit.KeyForms) {
		for _, st := range apitest.StoredTypes {
			b.Run("type="+st.Name, func(b *testing.B) {
				f, size := must(st.Sized(n, benchRate, bloom.WithExactSize())), len(keys.Bytes)
				testkit.Fill(f, n)
				benchLookups(b, f, keys)
				benchAdds(b, f, keys)
				if c, ok := f.(*bloom.CountingFilter); ok {
					perKey(b, "Remove", size, func() { c.Clear(); c.AddBatch(keys.Bytes) }, testkit.ForEach(keys.Bytes, func(key []byte) { c.Remove(key) }))
				} else if st.Concurrent {
					perKey(b, "ParallelAdd", size, f.Clear, func() {
						cpus := runtime.GOMAXPROCS(0)
						testkit.InParallel(cpus, func(i int) { testkit.ForEach(keys.Bytes[i*size/cpus:(i+1)*size/cpus], f.Add)() })
					})
				}
			})
		}
	})
}

func benchLookups(b *testing.B, f testkit.Tester, keys testkit.KeyForms) {
	b.Helper()
	perKey(b, "Test", len(keys.Bytes), nil, func() {
		for _, key := range keys.Bytes {
			benchHits += kernel.OneIf(f.Test(key))
		}
	})
	perKey(b, "TestBatch", len(keys.Bytes), nil, batchedAsk(keys.Bytes, f.TestBatch))
}

func benchAdds(b *testing.B, f testkit.KeySet, keys testkit.KeyForms) {
	b.Helper()
	size := len(keys.Bytes)
	perKey(b, "Add", size, f.Clear, testkit.ForEach(keys.Bytes, f.Add))
	perKey(b, "AddBatch", size, f.Clear, batched(keys.Bytes, f.AddBatch))
	perKey(b, "TestAndAdd", size, f.Clear, func() {
		for _, key := range keys.Bytes {
			benchHits += kernel.OneIf(f.TestAndAdd(key))
		}
	})
	perKey(b, "TestAndAddBatch", size, f.Clear, batchedAsk(keys.Bytes, f.TestAndAddBatch))
}

// BenchmarkSweep takes every type through kernels, rates and key lengths, in cache, so that
// a cliff shows. The report in the module benchmarks lists the steps between neighbours.
func BenchmarkSweep(b *testing.B) {
	best := kernel.Best
	defer func() { kernel.Best = best }()
	for _, kernel.Best = range slices.DeleteFunc(slices.Clone(testkit.AllKernels), func(k kernel.InstructionSet) bool { return !testkit.RunsWith(k, best) }) {
		for _, rate := range []float64{0.1, 0.01, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12} {
			for _, length := range []int{4, 8, 16, 32, 64, 128, 240, 256} {
				b.Run(fmt.Sprintf("kernel=%v/rate=%g/len=%d", kernel.Best, rate, length), func(b *testing.B) { sweepAt(b, rate, length) })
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
			for _, key := range keys.Bytes {
				benchHits += kernel.OneIf(test(key))
			}
		})
	}
	for _, st := range apitest.StoredTypes {
		b.Run("type="+st.Name, func(b *testing.B) {
			f := must(st.Sized(n, rate, bloom.WithExactSize()))
			testkit.Fill(f, n)
			benchLookups(b, f, keys)
			benchAdds(b, f, keys)
			f.AddBatch(keys.Bytes)
			askPresent(b, f.Test)
		})
	}
	f := must(bloom.New(n, rate, bloom.WithExactSize()))
	f.AddBatch(keys.Bytes)
	unaligned := must(f.AppendBinary([]byte{0}))[1:]
	b.Run("type=View", func(b *testing.B) { askPresent(b, must(bloom.NewView(unaligned)).Test) })
	b.Run("type=MayContain", func(b *testing.B) { askPresent(b, func(key []byte) bool { return bloom.MayContain(unaligned, key) }) })
}

// BenchmarkIndex reports the time for each filter. They have 50 to 2,000 keys.
func BenchmarkIndex(b *testing.B) {
	for _, n := range []int{100, 100_000} {
		for _, mix := range []string{"sizes", "shapes", "seeds"} {
			b.Run(fmt.Sprint("filters=", n, "/mix=", mix), func(b *testing.B) {
				r, views, sources := testkit.Seeded(2), make([]*bloom.View, n), make([]bloom.Source, n)
				for i := range views {
					keys, bits, seed := uint64(50+r.IntN(1951)), 16.0, uint64(0)
					if mix != "sizes" {
						bits = 10 + 30*r.Float64()
					}
					if mix == "seeds" {
						seed = r.Uint64()
					}
					f := must(bloom.NewWithParams(must(bloom.ParamsForBits(keys, bits, bloom.WithExactSize(), bloom.WithSeed(seed)))))
					f.AddHashBatch(testkit.RandomHashes(uint64(i), int(keys)))
					views[i] = must(bloom.NewView(must(f.MarshalBinary())))
					sources[i] = views[i]
				}
				x, matches, h := must(bloom.NewIndex(sources...)), make([]int, 0, n), uint64(0)
				perKey(b, "Index", n, nil, func() {
					h++
					benchHits += len(x.AppendMatchesHash(matches, h))
				})
				perKey(b, "Loop", n, nil, func() {
					h++
					for _, v := range views {
						benchHits += kernel.OneIf(v.TestHash(h))
					}
				})
			})
		}
	}
}

// BenchmarkAdvance has nothing due, and a lookup beside it for scale.
func BenchmarkAdvance(b *testing.B) {
	f, keys, now := must(bloom.NewRotating(20_000, benchRate, 3)), benchKeys(20_000), time.Now()
	perKey(b, "Advance", len(keys.Bytes), nil, func() {
		for range keys.Bytes {
			benchHits += f.Advance(now, time.Hour)
		}
	})
	benchLookups(b, f, keys)
}

// BenchmarkScans reports bytes of the filter per second. Copy is the speed of memory.
func BenchmarkScans(b *testing.B) {
	eachSize(b, func(b *testing.B, n uint64, _ testkit.KeyForms) {
		f := must(bloom.New(n/2, benchRate))
		testkit.Fill(f, n/4)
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
		for _, ft := range apitest.FilterTypes {
			into := ft.Make(f.Params())
			run("Merge/type="+ft.Name, func() { require.NoError(b, into.Merge(f)) })
			run("Clear/type="+ft.Name, into.Clear)
			run("ClearAndMerge/type="+ft.Name, func() { into.Clear(); require.NoError(b, into.Merge(f)) })
		}
	})
}

func BenchmarkSizing(b *testing.B) {
	levels := apitest.Tree()
	for name, size := range map[string]func(){
		"ParamsFor":         func() { must(bloom.ParamsFor(1e6, 0.01)) },
		"ParamsForSmall":    func() { must(bloom.ParamsFor(500, 0.01, bloom.WithExactSize())) },
		"ParamsForExact":    func() { must(bloom.ParamsFor(1e6, 0.01, bloom.WithExactSize())) },
		"ParamsForLowRate":  func() { must(bloom.ParamsFor(1e6, 1e-12, bloom.WithExactSize())) },
		"ParamsForBits":     func() { must(bloom.ParamsForBits(1e6, 10)) },
		"MonkeyAllocate":    func() { must(bloom.MonkeyAllocate(levels, 1e8)) },
		"DynamicBitsPerKey": func() { must(bloom.DynamicBitsPerKey(bloom.StrictDynamicConfig(), 3, bloom.LevelStats{})) },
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
		tracker bloom.Tracker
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

// BenchmarkGiB sets each way of storing a 1 GiB filter beside plain I/O of as many
// bytes. Reads are from the page cache.
func BenchmarkGiB(b *testing.B) {
	f := must(bloom.NewWithParams(bloom.Params{Blocks: 1 << 30 / kernel.BlockBytes, K: 6}))
	testkit.Fill(f, 100_000_000)
	folder := b.TempDir()
	path, scratch := filepath.Join(folder, "filter"), filepath.Join(folder, "scratch")
	require.NoError(b, bloom.Save(path, f))

	run := func(name string, work func() error) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for range b.N {
				b.StopTimer()
				require.NoError(b, os.RemoveAll(scratch))
				debug.FreeOSMemory() // each run pays for its own pages
				b.StartTimer()
				require.NoError(b, work())
			}
		})
	}
	writing := func(write func(*os.File) error) func() error {
		return func() error {
			file := must(os.Create(scratch))
			return errors.Join(write(file), file.Close())
		}
	}
	plainWrite := func(file *os.File) error { _, err := file.Write(mem.Bytes(f.Words())); return err }
	run("PlainWrite", writing(plainWrite))
	run("WriteTo", writing(func(file *os.File) error { _, err := f.WriteTo(file); return err }))
	live := must(bloom.NewAtomicWithParams(f.Params()))
	require.NoError(b, live.Merge(f))
	run("WriteToAtomic", writing(func(file *os.File) error { _, err := live.WriteTo(file); return err }))
	run("PlainWriteAndSync", writing(func(file *os.File) error { return errors.Join(plainWrite(file), file.Sync()) }))
	run("Save", func() error { return bloom.Save(scratch, f) })

	run("PlainRead", func() error { _, err := os.ReadFile(path); return err })
	run("Load", func() error { return bloom.Load(path, new(bloom.Filter)) })
	run("ReadFromStream", func() error {
		file := must(os.Open(path))
		_, err := new(bloom.Filter).ReadFrom(io.MultiReader(file))
		return errors.Join(err, file.Close())
	})
	run("Verify", func() error {
		v := must(bloom.Open(path))
		return errors.Join(v.Verify(), v.Close())
	})
	run("OpenAndTest", func() error {
		v := must(bloom.Open(path))
		benchHits += kernel.OneIf(v.TestString("key"))
		return v.Close()
	})
}

// BenchmarkView sets warm lookups in a mapped file beside those in a Filter.
func BenchmarkView(b *testing.B) {
	keys := benchKeys(1 << 22)
	for _, size := range []struct {
		name   string
		blocks uint64
		keys   int
	}{{"32KiB", 1 << 9, 1 << 16}, {"1MiB", 1 << 14, 1 << 20}, {"1GiB", 1 << 24, 1 << 22}} {
		b.Run("size="+size.name, func(b *testing.B) {
			f, path := must(bloom.NewWithParams(bloom.Params{Blocks: size.blocks, K: 6})), filepath.Join(b.TempDir(), "filter")
			testkit.Fill(f, min(50*size.blocks, 100_000_000))
			require.NoError(b, bloom.Save(path, f))
			v := must(bloom.Open(path))
			require.NoError(b, v.Verify()) // maps every page
			some := testkit.KeyForms{Bytes: keys.Bytes[:size.keys]}
			b.Run("type=Filter", func(b *testing.B) { benchLookups(b, f, some) })
			b.Run("type=View", func(b *testing.B) { benchLookups(b, v, some) })
			require.NoError(b, v.Close())
		})
	}
}

func must[T any](v T, err error) T { return testkit.Must(v, err) }

// BenchmarkPauses reports how long a collection stops the world beside a loop of each call, on filters
// of 120 MB. It should be no longer than beside plain Go. Run it with -benchtime 50x.
func BenchmarkPauses(b *testing.B) {
	const n = 100_000_000
	f, shared := must(bloom.New(n, benchRate, bloom.WithExactSize())), must(bloom.NewShardedAtomic(n, benchRate, 0, bloom.WithExactSize()))
	lockFree, rotating := must(bloom.NewAtomic(n, benchRate)), must(bloom.NewRotating(n/3, benchRate, 3))
	counting, scalable := must(bloom.NewCounting(n/5, benchRate)), must(bloom.NewScalable(n, benchRate))
	data, text, keys, found := must(f.MarshalBinary()), must(f.MarshalText()), benchKeys(1<<20), make([]bool, 1<<20)
	view, builder, forRate := must(bloom.NewView(data)), must(bloom.NewBuilder(64)), must(bloom.NewBuilderForRate(1e-9))
	index, words := must(bloom.NewIndex(slices.Repeat([]bloom.Source{view}, 100_000)...)), f.Words()
	build := func(from *bloom.Builder) func() {
		return func() {
			for h := range uint64(1e7) {
				from.AddHash(h)
			}
			from.Finish(data[:len(data):len(data)])
		}
	}
	// Each loop is written out, since a call through a function value is a place to stop.
	for _, c := range []struct {
		name string
		work func()
	}{
		{"PlainGo", func() {
			for i := range uint64(1e7) {
				benchHits += int(words[i*0x9e3779b97f4a7c15>>41])
			}
		}},
		{"TestHash", func() {
			for i := range uint64(1e7) {
				f.TestHash(i)
			}
		}},
		{"AddHash", func() {
			for i := range uint64(1e7) {
				f.AddHash(i)
			}
		}},
		{"AtomicAddHash", func() {
			for i := range uint64(1e7) {
				lockFree.AddHash(i)
			}
		}},
		{"ShardedAddHash", func() {
			for i := range uint64(1e7) {
				shared.AddHash(i)
			}
		}},
		{"RotatingTestHash", func() {
			for i := range uint64(1e7) {
				rotating.TestHash(i)
			}
		}},
		{"ScalableTestAndAddHash", func() {
			for i := range uint64(1e7) {
				scalable.TestAndAddHash(i)
			}
		}},
		{"MayContainHash", func() {
			for i := range uint64(1e7) {
				bloom.MayContainHash(data, i)
			}
		}},
		{"TestBatch", func() { view.TestBatch(keys.Bytes, found) }},
		{"ShardedAddBatch", func() { shared.AddBatch(keys.Bytes) }},
		{"CountingAddBatch", func() { counting.AddBatch(keys.Bytes) }},
		{"Index", func() { index.AppendMatchesHash(nil, 1) }},
		{"Clear", f.Clear},
		{"CountingClear", counting.Clear},
		{"Rotate", rotating.Rotate},
		{"Stats", func() { f.Stats() }},
		{"Snapshot", func() { f.Snapshot() }},
		{"Shrink", func() { must(view.Snapshot().Shrink(benchRate)) }},
		{"Merge", func() { must(0, shared.Merge(view)) }},
		{"CountingMerge", func() { must(0, counting.Merge(counting)) }},
		{"Builder", build(builder)},
		{"BuilderForRate", build(forRate)},
		{"AppendBinary", func() { must(f.AppendBinary(data[:len(data):len(data)])) }},
		{"UnmarshalBinary", func() { must(0, new(bloom.Filter).UnmarshalBinary(data)) }},
		{"ReadFrom", func() { must(new(bloom.Filter).ReadFrom(bytes.NewReader(data))) }},
		{"ViewMarshalBinary", func() { must(view.MarshalBinary()) }},
		{"MarshalText", func() { must(f.MarshalText()) }},
		{"UnmarshalText", func() { must(0, new(bloom.Filter).UnmarshalText(text)) }},
	} {
		b.Run(c.name, func(b *testing.B) { testkit.PausesBeside(b, c.work) })
	}
}

// A lockedFilter is what a user would write with no concurrent type.
type lockedFilter struct {
	mu sync.Mutex
	f  *bloom.Filter
}

func (l *lockedFilter) AddHash(h uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.f.AddHash(h)
}

func (l *lockedFilter) AddHashBatch(hashes []uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.f.AddHashBatch(hashes)
}

type adder interface {
	AddHash(h uint64)
	AddHashBatch(hashes []uint64)
}

// eachAdder gives the types with locks, and a Filter under one mutex, which none should be far behind.
func eachAdder(b *testing.B, rate float64, bench func(*testing.B, func() adder)) {
	b.Helper()
	const n = 20_000_000
	sharded := func(shards int) func() adder {
		return func() adder { return must(bloom.NewShardedAtomic(n, rate, shards)) }
	}
	makers := map[string]func() adder{
		"Mutex":    func() adder { return &lockedFilter{f: must(bloom.New(n, rate))} },
		"Shards1":  sharded(1),
		"Sharded":  sharded(0),
		"Shards4k": sharded(4096),
		"Scalable": func() adder { return must(bloom.NewScalable(n, rate)) },
		"Rotating": func() adder { return must(bloom.NewRotating(n, rate, 2)) },
	}
	for _, name := range slices.Sorted(maps.Keys(makers)) {
		b.Run("type="+name, func(b *testing.B) { bench(b, makers[name]) })
	}
}

// BenchmarkCrowd has far more writers than CPUs, so that Go preempts some that hold a lock.
func BenchmarkCrowd(b *testing.B) {
	const keys = 4_000_000
	for _, rate := range []float64{0.01, 1e-6, 1e-11} {
		for _, goroutines := range []int{16, 20_000} {
			b.Run(fmt.Sprint("rate=", rate, "/goroutines=", goroutines), func(b *testing.B) {
				eachAdder(b, rate, func(b *testing.B, made func() adder) {
					var f adder
					perKey(b, "Add", keys, func() { f = made() }, func() {
						testkit.InParallel(goroutines, func(worker int) {
							for i := worker; i < keys; i += goroutines {
								f.AddHash(uint64(i))
							}
						})
					})
				})
			})
		}
	}
}

// BenchmarkAddBesideBatches reports how long a single add waits beside eight writers of batches.
func BenchmarkAddBesideBatches(b *testing.B) {
	eachAdder(b, 1e-3, func(b *testing.B, made func() adder) {
		var (
			stop  atomic.Bool
			waits []time.Duration
		)
		f := made()
		testkit.InParallel(9, func(worker int) {
			hashes := make([]uint64, 4096)
			for r := testkit.Seeded(uint64(worker)); worker > 0 && !stop.Load(); f.AddHashBatch(hashes) {
				for i := range hashes {
					hashes[i] = r.Uint64()
				}
			}
			if worker == 0 {
				for h := range uint64(b.N) {
					runtime.Gosched()
					start := time.Now()
					f.AddHash(h)
					waits = append(waits, time.Since(start))
				}
				stop.Store(true)
			}
		})
		slices.Sort(waits)
		b.ReportMetric(waits[len(waits)*99/100].Seconds()*1e3, "p99-ms")
	})
}
