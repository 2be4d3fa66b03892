//go:build linux

package main

import (
	"log"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/ribbon"
)

func (j job) once() {
	folder := must(os.MkdirTemp(j.cfg.TempDir, "large"))
	defer func() { check(os.RemoveAll(folder)) }()
	j.cfg.TempDir = folder
	b, path := must(ribbon.NewLargeBuilder(j.cfg)), filepath.Join(folder, "keys.ribbon")
	t := timing{seconds(func() { j.addAll(b) }), seconds(func() { check(bloom.Save(path, b)) })}
	disk := spillBytes(folder)
	memory, cpu := usage()
	check(b.Close())

	v := must(ribbon.Open(path))
	defer func() { check(v.Close()) }()
	check(v.Verify())
	size, distinct := must(os.Stat(path)).Size(), float64(v.Len())
	j.printf("time: %.1f s to add and %.1f s to save, with %.1f s of CPU in all\n", t.add, t.write, cpu.Seconds())
	j.printf("peak resident memory: %d MiB\n", memory>>20)
	j.printf("spill file: %d bytes, %.2f for each distinct key\n", disk, float64(disk)/distinct)
	j.printf("filter: %d distinct keys in %d bytes, %.3f bits each\n", v.Len(), size, 8*float64(size)/distinct)
	j.checkAnswers(v)
}

// checkAnswers ends the program if a key is lost, or the rate is not the one that the filter states.
func (j job) checkAnswers(v *ribbon.View) {
	if found := hits(v, j.key, 0, j.keys); found != j.keys {
		log.Fatalf("%d keys are lost", j.keys-found)
	}
	trials := min(10*j.keys, 200_000_000)
	passed, want := float64(hits(v, scrambled, 1<<63, trials)), v.FalsePositiveRate()*float64(trials)
	j.printf("every key is found, and %.0f of %d others: a rate of %.4g\n", passed, trials, passed/float64(trials))
	if math.Abs(passed-want) > 5*math.Sqrt(want)+2 {
		log.Fatalf("the filter states a rate of %v", v.FalsePositiveRate())
	}
}

func hits(v *ribbon.View, key func(uint64) uint64, first, n uint64) (hits uint64) {
	found := make([]bool, batchKeys)
	for batch := range batches(key, first, n) {
		hits += uint64(v.TestHashBatch(batch, found))
	}
	return hits
}

// spillBytes is the length of the files in a folder that are open. The spill file never gets shorter.
func spillBytes(folder string) (size int64) {
	for _, fd := range must(filepath.Glob("/proc/self/fd/*")) {
		if name, err := os.Readlink(fd); err == nil && strings.HasPrefix(name, must(filepath.EvalSymlinks(must(filepath.Abs(folder))))) {
			size += must(os.Stat(fd)).Size()
		}
	}
	return size
}

func usage() (peakBytes int64, cpu time.Duration) {
	var u syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &u))
	return int64(u.Maxrss) << 10, time.Duration(u.Utime.Nano() + u.Stime.Nano()) //nolint:unconvert // Maxrss has 32 bits on some CPUs
}
