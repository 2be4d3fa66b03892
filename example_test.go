package bloom_test

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bloom/bloom"
)

func Example() {
	f, err := bloom.New(1_000_000, 0.01) // a million keys, 1% false positives
	if err != nil {
		log.Fatal(err)
	}
	f.AddString("alice")
	fmt.Println(f.TestString("alice"), f.TestString("bob"))

	found := make([]bool, 3)
	hits := f.TestStringBatch([]string{"carol", "alice", "dave"}, found)
	fmt.Println(hits, found)
	// Output:
	// true false
	// 1 [false true false]
}

// Integers need no hashing of your own, however regular they are.
func Example_integerKeys() {
	f, err := bloom.New(1000, 1e-6)
	if err != nil {
		log.Fatal(err)
	}
	for id := uint64(0); id < 1000; id += 2 {
		f.AddHash(id)
	}
	fmt.Println(f.TestHash(42), f.TestHash(43))
	// Output: true false
}

// A UUID is a key of 16 bytes.
func Example_uuidKeys() {
	f, err := bloom.New(1000, 1e-6)
	if err != nil {
		log.Fatal(err)
	}
	id := [16]byte{0x01, 0x9b, 0x76, 0xda, 0xa8, 0x00, 0x7c, 0x3e, 0x9a, 0x41, 0x5d, 0x07, 0xe2, 0x6b, 0x13, 0xf8}
	f.Add(id[:])
	fmt.Println(f.Test(id[:]), f.TestString("019b76da-a800-7c3e-9a41-5d07e26b13f8"))
	// Output: true false
}

func Example_unknownNumberOfKeys() {
	b, err := bloom.NewBuilderForRate(0.001)
	if err != nil {
		log.Fatal(err)
	}
	for key := range strings.FieldsSeq("to be or not to be") {
		b.AddString(key)
	}
	f, err := bloom.NewView(b.Finish(nil))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Count(), f.TestString("not"), f.TestString("question"))
	// Output: 4 true false
}

func Example_severalWorkers() {
	builders := make([]*bloom.Builder, 8)
	var workers sync.WaitGroup
	for i := range builders {
		b, err := bloom.NewBuilderForRate(0.001)
		if err != nil {
			log.Fatal(err)
		}
		builders[i] = b
		workers.Add(1)
		go func() {
			defer workers.Done()
			for id := range uint64(1000) {
				b.AddHash(500*uint64(i) + id) // the workers' keys overlap
			}
		}()
	}
	workers.Wait()
	for _, b := range builders[1:] {
		builders[0].Merge(b)
	}
	f, err := bloom.NewView(builders[0].Finish(nil))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Count(), f.TestHash(4499))
	// Output: 4500 true
}

func ExampleParamsForBytes() {
	p, err := bloom.ParamsForBytes(1_000_000, 1<<20)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", p.FalsePositiveRate(1_000_000))
	f, err := bloom.NewWithParams(p)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Stats().Bytes)
	// Output:
	// 0.020
	// 1048576
}

func ExampleWithRotationWhenFull() {
	recent, err := bloom.NewRotating(1000, 1e-6, 2, bloom.WithRotationWhenFull())
	if err != nil {
		log.Fatal(err)
	}
	for id := range uint64(100_000) {
		recent.AddHash(id)
	}
	fmt.Println(recent.TestHash(99_000), recent.TestHash(0), recent.GenerationStats()[0].Overfull)
	// Output: true false false
}

// Advance cannot tell a wrong time from a right one, so check the stored time after Load.
func ExampleRotatingFilter_SetTime() {
	seen, err := bloom.NewRotating(10_000, 0.001, 25, bloom.WithoutRenewal())
	if err != nil {
		log.Fatal(err)
	}
	now := time.Date(2026, 1, 1, 9, 30, 0, 0, time.UTC)
	seen.Advance(now.AddDate(1, 0, 0), time.Hour) // a clock that was wrong once

	if seen.Time().After(now.Add(time.Hour)) {
		fmt.Println("the stored time is ahead of the clock")
		seen.SetTime(now)
	}
	seen.Advance(now, time.Hour)
	fmt.Println(seen.Advance(now.Add(2*time.Hour), time.Hour), "rotations")
	// Output:
	// the stored time is ahead of the clock
	// 2 rotations
}

func ExampleCountingFilter_Merge() {
	east, err := bloom.NewCounting(1000, 0.001)
	if err != nil {
		log.Fatal(err)
	}
	west, err := bloom.NewCounting(1000, 0.001)
	if err != nil {
		log.Fatal(err)
	}
	west.AddString("sunset")
	fmt.Println(east.Merge(west), east.RemoveString("sunset"), east.TestString("sunset"))
	// Output: <nil> true false
}

// Encode a struct so that different values give different bytes. Unlike
// hash/maphash, that gives the same hash in every process, so the filter can be stored.
func Example_structKeys() {
	type visit struct {
		user uint64
		page string
	}
	hash := func(v visit) uint64 {
		var buffer [128]byte // on the stack
		return bloom.Hash(append(binary.LittleEndian.AppendUint64(buffer[:0], v.user), v.page...))
	}
	f, err := bloom.New(1000, 0.001)
	if err != nil {
		log.Fatal(err)
	}
	f.AddHash(hash(visit{7, "/home"}))
	fmt.Println(f.TestHash(hash(visit{7, "/home"})), f.TestHash(hash(visit{8, "/home"})))
	// Output: true false
}

// Someone who chooses the keys can craft false positives, and a seed alone is no
// defence: keys that have the same XXH3 hash collide under every seed. Hash the keys
// with a secret instead, and keep the secret for as long as the filter.
func Example_keyedHash() {
	secret := []byte(rand.Text())
	hash := func(key string) uint64 {
		mac := hmac.New(sha256.New, secret)
		mac.Write([]byte(key))
		return binary.LittleEndian.Uint64(mac.Sum(nil))
	}
	f, err := bloom.New(1000, 1e-9)
	if err != nil {
		log.Fatal(err)
	}
	f.AddHash(hash("from the network"))
	fmt.Println(f.TestHash(hash("from the network")), f.TestHash(hash("another")))
	// Output: true false
}

func ExampleParamsFor() {
	for _, opts := range [][]bloom.Option{nil, {bloom.WithExactSize()}} {
		p, err := bloom.ParamsFor(1_000_000, 0.01, opts...)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d bytes, K %d, room for %d keys\n", p.Bytes(), p.K, p.MaxKeys)
	}
	_, err := bloom.ParamsFor(1000, 1.5)
	fmt.Println(err)
	// Output:
	// 2097152 bytes, K 6, room for 1686839 keys
	// 1243264 bytes, K 6, room for 1000017 keys
	// bloom: invalid parameters: rate 1.5 is not between 0 and 1
}

func ExampleAtomicFilter() {
	f, err := bloom.NewAtomic(10_000, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	var writers sync.WaitGroup
	for id := range uint64(4) {
		writers.Add(1)
		go func() {
			defer writers.Done()
			f.AddHash(id)
		}()
	}
	writers.Wait()
	fmt.Println(f.Count(), f.TestHash(3))
	// Output: 4 true
}

func ExampleShardedAtomicFilter() {
	seen, err := bloom.NewShardedAtomic(10_000, 1e-6, 0)
	if err != nil {
		log.Fatal(err)
	}
	var (
		workers sync.WaitGroup
		handled atomic.Int32
	)
	for range 8 {
		workers.Add(1)
		go func() {
			defer workers.Done()
			if !seen.TestAndAddString("message 17") {
				handled.Add(1)
			}
		}()
	}
	workers.Wait()
	fmt.Println("handled", handled.Load(), "time")
	// Output: handled 1 time
}

func ExampleFilter_Merge() {
	p := bloom.Params{Blocks: 64, K: 6}
	east, err := bloom.NewWithParams(p)
	if err != nil {
		log.Fatal(err)
	}
	west := east.Snapshot()
	east.AddString("sunrise")
	west.AddString("sunset")
	fmt.Println(east.Merge(west), east.TestString("sunset"))
	fmt.Println(east.Stats())
	// Output:
	// <nil> true
	// 4096 bytes, 2 adds, about 2 keys, 0.0% of bits set, false-positive rate 5.68e-14
}

func ExampleFilter_Shrink() {
	f, err := bloom.New(1_000_000, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	for id := range uint64(1000) {
		f.AddHash(id)
	}
	small, err := f.Shrink(0.01)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Params().Bytes(), small.Params().Bytes(), small.TestHash(999))
	// Output: 2097152 2048 true
}

func ExampleOpen() {
	path := filepath.Join(os.TempDir(), rand.Text()+".bloom")
	f, err := bloom.New(1000, 0.001)
	if err != nil {
		log.Fatal(err)
	}
	f.AddString("bad.example")
	if err := bloom.Save(path, f); err != nil {
		log.Fatal(err)
	}

	v, err := bloom.Open(path)
	if err != nil {
		log.Fatal(err)
	}
	if err := v.Verify(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.TestString("bad.example"), v.TestString("good.example"))
	fmt.Println(v.Close(), os.Remove(path))
	// Output:
	// true false
	// <nil> <nil>
}

func ExampleBuilder() {
	b, err := bloom.NewBuilder(10)
	if err != nil {
		log.Fatal(err)
	}
	for _, key := range []string{"apple", "apple", "cherry"} {
		b.AddString(key)
	}
	fmt.Println(b.Len())
	stored := b.Finish(nil)
	fmt.Println(bloom.MayContain(stored, []byte("apple")), bloom.MayContain(stored, []byte("banana")))
	// Output:
	// 2
	// true false
}

func ExampleMonkeyAllocate() {
	levels := []bloom.LevelStats{{Keys: 10_000}, {Keys: 100_000}, {Keys: 1_000_000}}
	bits, err := bloom.MonkeyAllocate(levels, 10*bloom.Summarize(levels).Keys)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", bits)
	// Output: [22 15 9]
}

func ExampleDynamicBitsPerKey() {
	var tracker bloom.Tracker
	for i := range 10_000 {
		tracker.Record(i%50 == 0, false) // 2% false positives, where the target is 1%
	}
	seen := tracker.Stats()
	seen.BitsPerKey = 10
	bits, err := bloom.DynamicBitsPerKey(bloom.MediumDynamicConfig(), 0, seen)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", bits)
	// Output: 11.9
}

func ExampleScalableFilter() {
	f, err := bloom.NewScalable(100, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	for id := range uint64(100_000) {
		f.AddHash(id)
	}
	fmt.Println(f.TestHash(7), f.Stats().FalsePositiveRate < 0.01)
	// Output: true true
}

// With three generations and a tick of a minute, a key is remembered for two to three minutes.
func ExampleRotatingFilter() {
	recent, err := bloom.NewRotating(10_000, 0.001, 3)
	if err != nil {
		log.Fatal(err)
	}
	recent.AddString("request 1")

	ticker := time.NewTicker(time.Millisecond) // a service does this on a goroutine of its own
	defer ticker.Stop()
	for range 3 {
		<-ticker.C
		recent.Rotate()
		fmt.Println(recent.TestString("request 1"))
	}
	// Output:
	// true
	// true
	// false
}

func ExampleCountingFilter() {
	f, err := bloom.NewCounting(1000, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	f.AddString("kept")
	f.AddString("removed")
	f.RemoveString("removed") // only ever remove what was added
	fmt.Println(f.TestString("kept"), f.TestString("removed"), f.Count())
	// Output: true false 1
}

// A key that keeps coming is let through once in each window. With 25 generations of an
// hour, a window is 24 to 25 hours. examples/dedup also saves the filter.
func ExampleRotatingFilter_Advance() {
	seen, err := bloom.NewRotating(10_000, 0.001, 25, bloom.WithoutRenewal())
	if err != nil {
		log.Fatal(err)
	}
	start := time.Date(2026, 1, 1, 9, 30, 0, 0, time.UTC)
	for _, hours := range []time.Duration{0, 23, 46} {
		seen.Advance(start.Add(hours*time.Hour), time.Hour) // a service passes time.Now()
		fmt.Println(seen.TestAndAddString("disk full"))
	}
	// Output:
	// false
	// true
	// false
}

func ExampleIndex() {
	segments := [][]string{{"ant", "bee"}, {"cat"}, {"bee", "dog"}}
	var filters []bloom.Source
	for _, keys := range segments {
		// Each filter can match falsely, so they share the rate.
		f, err := bloom.New(uint64(len(keys)), 0.01/float64(len(segments)))
		if err != nil {
			log.Fatal(err)
		}
		f.AddStringBatch(keys)
		filters = append(filters, f)
	}
	index, err := bloom.NewIndex(filters...)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(index.AppendMatchesString(nil, "bee"), index)
	// Output: [0 2] bloom.Index(3 filters)
}

func ExampleFilter_MarshalText() {
	type session struct {
		User string
		Seen *bloom.Filter
	}
	seen, err := bloom.New(100, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	seen.AddString("article-7")
	data, err := json.Marshal(session{"alice", seen})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.32s…\n", data)

	var s session
	if err := json.Unmarshal(data, &s); err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Seen.TestString("article-7"), s.Seen.TestString("article-8"))
	// Output:
	// {"User":"alice","Seen":"iUJMTQEA…
	// true false
}
