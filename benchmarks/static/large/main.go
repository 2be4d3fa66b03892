//go:build linux

// Command large measures ribbon.LargeBuilder, on 64-bit hashes that are made as they are needed.
//
//	go run ./static/large
//
// has it take turns with ribbon.Builder, and compares their filters.
//
//	go run ./static/large -once -keys 2000000000 -memory 1024
//
// builds one filter into a file, prints the time, the memory and the disk that it took,
// and then checks every key and the rate. Both read /proc, and so need Linux.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"runtime"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/ribbon"
)

// A job is what the flags ask for.
type job struct {
	out  io.Writer
	cfg  ribbon.LargeConfig
	keys uint64
	key  func(i uint64) uint64
}

func main() {
	log.SetFlags(0)
	j := job{out: os.Stdout}
	flag.Uint64Var(&j.keys, "keys", 100_000_000, "number of adds")
	flag.Float64Var(&j.cfg.Rate, "rate", 0.01, "false-positive rate")
	flag.IntVar(&j.cfg.Workers, "workers", 2, "number of workers")
	flag.StringVar(&j.cfg.TempDir, "dir", os.TempDir(), "`folder` for the spill file and the filter")
	memory := flag.Uint64("memory", 256, "MemoryBytes, in `MiB`")
	pattern := flag.String("pattern", "random", "the keys: random, sequential, one-key, cycle or one-part")
	once := flag.Bool("once", false, "build once, and measure the memory and the disk")
	rounds := flag.Int("count", 3, "rounds of the comparison")
	flag.Parse()
	if j.cfg.MemoryBytes, j.key = *memory<<20, patterns[*pattern]; j.key == nil {
		log.Fatalf("-pattern: there is no %q", *pattern)
	}

	j.printf("# %s, %s/%s, kernel %s: %d adds, %s, at a rate of %v in %d MiB with %d workers\n",
		runtime.Version(), runtime.GOOS, runtime.GOARCH, bloom.Kernel(), j.keys, *pattern, j.cfg.Rate, *memory, j.cfg.Workers)
	if *once {
		j.once()
	} else {
		j.compare(*rounds)
	}
}

func (j job) printf(format string, args ...any) { must(fmt.Fprintf(j.out, format, args...)) }

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
