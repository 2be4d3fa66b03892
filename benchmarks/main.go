// Command benchmarks measures bloom beside other Go filters, and prints the
// results in the format of go test -bench, which benchstat reads:
//
//	go run . > results.txt
//	benchstat -col '/lib@(bloom parquet-go pebble bits-and-blooms)' results.txt
//
// It is a program, not a set of test benchmarks, so that the contenders of a case
// can take turns round by round: on a noisy machine only such ratios hold.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/bloom/bloom"
)

func main() {
	log.SetFlags(0)
	sizeList := flag.String("sizes", "20000,1000000,100000000", "numbers of keys; the largest takes 10 GB with the Go map")
	cases := flag.String("run", "", "run only the cases whose name matches this `regexp`")
	libs := flag.String("libs", "", "build only the libraries whose name matches this `regexp`")
	rounds := flag.Int("count", 7, "rounds of each case")
	turn := flag.Duration("time", 30*time.Millisecond, "least time for one contender in one round")
	flag.Parse()

	r := &runner{out: os.Stdout, rounds: *rounds, turn: *turn, cases: pattern(*cases), libs: pattern(*libs)}
	var sizes []int
	for text := range strings.SplitSeq(*sizeList, ",") {
		n, err := strconv.Atoi(text)
		if err != nil || n < 1000 {
			log.Fatalf("-sizes: %q is not a whole number of at least 1000", text)
		}
		sizes = append(sizes, n)
	}

	fmt.Printf("goos: %s\ngoarch: %s\ngo: %s\ncpu: %s\nkernel: %s\n",
		runtime.GOOS, runtime.GOARCH, runtime.Version(), cpuName(), bloom.Kernel())
	for _, n := range sizes {
		r.speeds(n)
	}
	r.rates(1_000_000, effort{hits: 10_000, mostTrials: 1e8})
	r.memory(1<<22, 1e-6, effort{hits: 1000, mostTrials: 1e8})
}

func pattern(text string) *regexp.Regexp {
	re, err := regexp.Compile(text)
	if err != nil {
		log.Fatal(err)
	}
	return re
}

func cpuName() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // other systems get no name
	m := regexp.MustCompile(`cpu family\s*: (.*)\n(?:.*\n)*?model name\s*: (.*)`).FindSubmatch(info)
	if m == nil {
		return "unknown"
	}
	return fmt.Sprintf("%s (family %s)", m[2], m[1])
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
