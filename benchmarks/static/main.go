// Command static measures package ribbon beside BinaryFuse8 of xorfilter, on hashes at a
// rate of 1/256, and prints the results in the format of go test -bench:
//
//	go run ./static > results/static.txt
//	benchstat -col '/lib@(ribbon fuse fuse-huge-pages)' results/static.txt
//
// The contenders of a case take turns, in a new order each round, since on a noisy
// machine only such ratios hold. The output ends with the medians and their ratios.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bloom/bloom"
)

func main() {
	log.SetFlags(0)
	sizeList := flag.String("sizes", "20000,1000000,100000000", "numbers of keys; the largest takes 8 GB")
	cases := flag.String("run", "", "run only the cases whose name matches this `regexp`")
	rounds := flag.Int("count", 9, "rounds of each case; builds of more than 10 million keys get a third as many")
	turn := flag.Duration("time", 50*time.Millisecond, "least time for one contender in one round")
	flag.Parse()

	r := &runner{out: os.Stdout, rounds: *rounds, turn: *turn, cases: must(regexp.Compile(*cases))}
	r.printf("goos: %s\ngoarch: %s\ngo: %s\nkernel: %s\n", runtime.GOOS, runtime.GOARCH, runtime.Version(), bloom.Kernel())
	for text := range strings.SplitSeq(*sizeList, ",") {
		n, err := strconv.Atoi(text)
		if err != nil || n < 1000 {
			log.Fatalf("-sizes: %q is not a whole number of at least 1000", text)
		}
		r.compare(n)
	}
	r.printf("\n%s", r.summary)
}

type runner struct {
	out     io.Writer
	rounds  int
	turn    time.Duration
	cases   *regexp.Regexp
	summary string
}

// A contender is one library's part in a case. The first of a case is ribbon.
type contender struct {
	name string
	*filter
	run func() (keys int)
}

// race prints a line for each turn. Each turn starts with an untimed run, which brings
// back what the others pushed out of the caches, unless the runs are long.
func (r *runner) race(name string, long bool, contenders ...contender) {
	if !r.cases.MatchString(name) {
		return
	}
	rounds, times := r.rounds, make([][]float64, len(contenders))
	if long {
		rounds = (rounds + 2) / 3
	}
	for range rounds {
		for _, i := range rand.Perm(len(contenders)) {
			c := contenders[i]
			if runtime.GC(); !long {
				c.run()
			}
			keys, start := 0, time.Now()
			for keys == 0 || time.Since(start) < r.turn {
				keys += c.run()
			}
			ns := float64(time.Since(start)) / float64(keys)
			times[i] = append(times[i], ns)
			r.printf("Benchmark%s/lib=%s-%d\t%d\t%.3f ns/op\t%.3f bits/key\t%.4g fp-rate\n",
				name, c.name, runtime.GOMAXPROCS(0), keys, ns, c.bitsPerKey, c.rate)
		}
	}
	ours := median(times[0])
	r.summary += fmt.Sprintf("# %s, median ns and ribbon's speed-up: ribbon %.2f", name, ours)
	for i, c := range contenders[1:] {
		theirs := median(times[i+1])
		r.summary += fmt.Sprintf(", %s %.2f (%.2f)", c.name, theirs, theirs/ours)
	}
	r.summary += "\n"
}

func (r *runner) printf(format string, args ...any) { must(fmt.Fprintf(r.out, format, args...)) }

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
