// Command boost times the hash methods of Filter against Boost.Bloom, for docs/boost.md.
// It needs a C++ compiler and the headers of Boost 1.91:
//
//	CXX=clang++ CGO_CXXFLAGS=-I/path/to/include go run -tags boost ./boost
//
// Without the tag it needs neither, and times only Filter.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/bloom/bloom"
)

const (
	rate     = 0.01
	turnKeys = 1 << 14
	rateKeys = 1 << 21 // absent keys that measure the rate
)

func main() {
	rounds := flag.Int("rounds", 101, "how often each library is timed at each task")
	flag.Parse()
	if *rounds < 1 {
		log.Fatalf("-rounds is %d, and must be at least 1", *rounds)
	}
	fmt.Printf("go: %s\nkernel: %s\npeer: %s\n", runtime.Version(), bloom.Kernel(), peerVersions())
	for _, n := range []uint64{20_000, 1_000_000, 100_000_000} {
		if err := compare(os.Stdout, libraries(), n, *rounds); err != nil {
			log.Fatal(err)
		}
	}
}

// A filter takes its keys in one call of the library if batch is set, and otherwise in a loop.
type filter interface {
	add(keys []uint64, batch bool)
	test(keys []uint64, found []bool, batch bool)
	bits() uint64
	free()
}

type library struct {
	name string
	make func(n uint64) (filter, error)
}

func libraries() []library { return append([]library{{"bloom", newOurs}}, peers()...) }

type ours struct{ filter *bloom.Filter }

func newOurs(n uint64) (filter, error) {
	f, err := bloom.New(n, rate, bloom.WithExactSize())
	return ours{f}, err
}

func (o ours) bits() uint64 { return o.filter.Cap() }
func (o ours) free()        {}

func (o ours) add(keys []uint64, batch bool) {
	if batch {
		o.filter.AddHashBatch(keys)
		return
	}
	for _, key := range keys {
		o.filter.AddHash(key)
	}
}

func (o ours) test(keys []uint64, found []bool, batch bool) {
	if batch {
		o.filter.TestHashBatch(keys, found)
		return
	}
	found = found[:len(keys)]
	for i, key := range keys {
		found[i] = o.filter.TestHash(key)
	}
}

// A turn is the keys of one call, and room for their answers.
type turn struct {
	keys  [turnKeys]uint64
	found [turnKeys]bool
}

// draw fills the turn with the keys of these numbers. A filter of n keys holds those
// of the numbers below n. The keys look random, as hashes do.
func (t *turn) draw(number func() uint64) {
	for i := range t.keys {
		t.keys[i] = rand.NewPCG(number(), 1).Uint64()
	}
}

func absent() uint64 { return rand.Uint64() | 1<<63 }

// fill adds n keys, checks that they are found, and returns the measured rate.
func (t *turn) fill(f filter, n uint64) (float64, error) {
	var added uint64
	for batch := true; added < n; batch = !batch {
		t.draw(func() uint64 { added++; return min(added, n) - 1 })
		f.add(t.keys[:], batch)
		for _, askBatch := range []bool{true, false} {
			clear(t.found[:])
			f.test(t.keys[:], t.found[:], askBatch)
			if i := slices.Index(t.found[:], false); i >= 0 {
				return 0, fmt.Errorf("key %#x was added, and is not found", t.keys[i])
			}
		}
	}
	hits := 0
	for range rateKeys / turnKeys {
		t.draw(absent)
		f.test(t.keys[:], t.found[:], true)
		for _, found := range t.found {
			if found {
				hits++
			}
		}
	}
	return float64(hits) / rateKeys, nil
}

// compare prints each library's median at each task, in the format of go test -bench. The libraries
// take turns, each with fresh keys. Adds repeat keys that are in the filter, which keeps
// its rate, and costs the same since no library branches on the bits.
func compare(out io.Writer, libs []library, n uint64, rounds int) error {
	t, filters, facts := new(turn), make([]filter, len(libs)), make([]string, len(libs))
	for i, lib := range libs {
		f, err := lib.make(n)
		if err != nil {
			return err
		}
		defer f.free()
		measured, err := t.fill(f, n)
		if err != nil {
			return fmt.Errorf("%s: %w", lib.name, err)
		}
		filters[i], facts[i] = f, fmt.Sprintf("%.2f bits/key\t%.4f fp-rate", float64(f.bits())/float64(n), measured)
	}
	present := func() uint64 { return rand.Uint64N(n) }
	var lines strings.Builder
	for _, task := range []struct {
		name   string
		number func() uint64
		run    func(f filter)
	}{
		{"TestHashBatch", absent, func(f filter) { f.test(t.keys[:], t.found[:], true) }},
		{"AddHashBatch", present, func(f filter) { f.add(t.keys[:], true) }},
		{"TestHash", absent, func(f filter) { f.test(t.keys[:], t.found[:], false) }},
		{"AddHash", present, func(f filter) { f.add(t.keys[:], false) }},
	} {
		times := make([][]time.Duration, len(libs))
		for range rounds {
			for i, f := range filters {
				var took time.Duration
				for range 3 { // the first two bring back what the others have pushed out of the cache
					t.draw(task.number)
					start := time.Now()
					task.run(f)
					took = time.Since(start)
				}
				times[i] = append(times[i], took)
			}
		}
		for i, all := range times {
			slices.Sort(all)
			fmt.Fprintf(&lines, "Benchmark%s/keys=%d/lib=%s\t%d\t%.3f ns/op\t%s\n",
				task.name, n, libs[i].name, rounds*turnKeys, float64(all[rounds/2])/turnKeys, facts[i])
		}
	}
	_, err := io.WriteString(out, lines.String())
	return err
}
