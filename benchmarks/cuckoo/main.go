// Command cuckoo measures package cuckoo at a rate of 0.1% beside seiflotfy/cuckoofilter, which has
// its fixed 3% and no lock, and beside bloom.CountingFilter. It prints the results in the format of go test -bench:
//
//	go run ./cuckoo > results/cuckoo.txt
//
// The contenders take short turns, in a new order each time, since on a noisy machine only such ratios
// hold. The lines that start with # have the medians.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"maps"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bloom/bloom"
)

func main() {
	log.SetFlags(0)
	powers := flag.String("powers", "20,25", "the peer's tables have 2 to these powers of slots, and the keys fill 90% of them")
	rounds := flag.Int("count", 9, "rounds; more than 10 million keys get a ninth as many")
	flag.Parse()

	fmt.Printf("goos: %s\ngoarch: %s\ngo: %s\nkernel: %s\n", runtime.GOOS, runtime.GOARCH, runtime.Version(), bloom.Kernel())
	for text := range strings.SplitSeq(*powers, ",") {
		power, err := strconv.Atoi(text)
		if err != nil || power < 12 || power > 30 || *rounds < 1 {
			log.Fatalf("-powers: %q is not a whole number from 12 to 30, or -count is below 1", text)
		}
		compare(os.Stdout, 9<<power/10, *rounds, 200*time.Millisecond)
	}
}

// A results has the figures of each round, by work and by library.
type results struct {
	out     io.Writer
	keys    int
	least   time.Duration     // for a run on several goroutines
	units   map[string]string // by work
	figures map[[2]string][]float64
}

func (r *results) note(work, library string, figure float64, unit string) {
	r.units[work] = unit
	r.figures[[2]string{work, library}] = append(r.figures[[2]string{work, library}], figure)
	must(fmt.Fprintf(r.out, "Benchmark%s/keys=%d/lib=%s-%d\t1\t%.4g %s\n", work, r.keys, library, runtime.GOMAXPROCS(0), figure, unit))
}

// median is 0 for what a library does not do.
func (r *results) median(work, library string) float64 {
	figures := slices.Sorted(slices.Values(r.figures[[2]string{work, library}]))
	if len(figures) == 0 {
		return 0
	}
	return figures[len(figures)/2]
}

func compare(out io.Writer, n, rounds int, least time.Duration) *results {
	if n > 10e6 {
		rounds = (rounds + 8) / 9
	}
	r := &results{out: out, keys: n, least: least, units: map[string]string{}, figures: map[[2]string][]float64{}}
	for range rounds {
		debug.FreeOSMemory() // or a filter could get memory that already lies on small pages
		next := round{results: r}
		for _, l := range libraries {
			next.filters = append(next.filters, l.make(n))
		}
		next.measure()
	}
	for _, work := range slices.Sorted(maps.Keys(r.units)) {
		line := fmt.Sprintf("# %s, %d keys, medians in %s:", work, n, r.units[work])
		for _, l := range libraries {
			if m := r.median(work, l.name); m != 0 {
				line += fmt.Sprintf(" %s %.3g", l.name, m)
			}
		}
		if r.units[work] == "ns/op" { // the peer has no batches, so its loop stands in
			line += fmt.Sprintf("; speed-up %.2f", r.median(strings.Replace(work, "Batch", "", 1), "seiflotfy")/r.median(work, "cuckoo"))
		}
		must(fmt.Fprintln(out, line))
	}
	return r
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
