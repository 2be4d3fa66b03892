package main

import (
	"encoding/binary"
	"log"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"
)

const (
	keyBytes = 16
	stepKeys = 1024 // made at a time, off the clock, so that keys come from the cache as a request's do

	absentFrom = 1 << 40 // keys from here are never added
	mostAsked  = 2 << 20
)

// A numbering gives the number of the i-th key of a run.
type numbering func(i uint64) uint64

func from[Number int | uint64](first Number) numbering {
	return func(i uint64) uint64 { return uint64(first) + i }
}

func absent(i uint64) uint64 { return absentFrom + i }

// scramble is a bijection, so different numbers give different keys.
func scramble(x uint64) uint64 {
	x = (x ^ x>>29) * 0x2545f4914f6cdd1d
	return (x ^ x>>31) * 0x9e6c63d0676a9a99
}

// run does a work on n keys, and returns the time that it took.
func run(do work, n int, number numbering) (took time.Duration, yes int) {
	keys, text := make([][]byte, stepKeys), make([]byte, stepKeys*keyBytes)
	for i := range keys {
		keys[i] = text[i*keyBytes:][:keyBytes]
	}
	for done := 0; done < n; done += stepKeys {
		step := keys[:min(stepKeys, n-done)]
		for i, key := range step {
			word := scramble(number(uint64(done + i)))
			binary.LittleEndian.PutUint64(key, word)
			binary.LittleEndian.PutUint64(key[8:], ^word)
		}
		start := time.Now()
		yes += do(step)
		took += time.Since(start)
	}
	return took, yes
}

// A round has a filter of each library, for the same keys.
type round struct {
	*results
	filters []filter
}

// turnKeys is the least that a library gets in one turn, so that few find its table pushed out of the caches.
const turnKeys = 100_000

// race has the libraries take turns at n keys. A library for which choose returns nil is left out.
func (r round) race(name string, choose func(filter) work, n int, number numbering, mustSayYes bool) (yes []int) {
	ns := make([]float64, len(r.filters))
	yes = make([]int, len(r.filters))
	turns := min(max(1, n/turnKeys), 16)
	for turn := range turns {
		first, end := turn*n/turns, (turn+1)*n/turns
		for _, i := range rand.Perm(len(r.filters)) {
			if do := choose(r.filters[i]); do != nil {
				took, said := run(do, end-first, func(k uint64) uint64 { return number(uint64(first) + k) })
				ns[i], yes[i] = ns[i]+float64(took)/float64(n), yes[i]+said
			}
		}
	}
	for i, l := range libraries {
		if choose(r.filters[i]) == nil {
			continue
		}
		if r.note(name, l.name, ns[i], "ns/op"); mustSayYes && yes[i] != n {
			log.Fatalf("%s refused or lost %d of %d keys in %s", l.name, n-yes[i], n, name)
		}
	}
	return yes
}

// clear also keeps a fill from paying for fresh pages.
func (r round) clear() {
	for _, f := range r.filters {
		f.clear()
	}
}

func (r round) measure() {
	n, asked := r.keys, min(2*r.keys, mostAsked)
	add, test, testBatch := func(f filter) work { return f.add }, func(f filter) work { return f.test }, func(f filter) work { return f.testBatch }
	present := func(i uint64) uint64 { return scramble(i) % uint64(n) }
	mixed := func(i uint64) uint64 {
		if scramble(^i)>>63 == 0 {
			return absent(i)
		}
		return present(i)
	}

	r.clear()
	r.race("FillBatch", func(f filter) work { return f.addBatch }, n, from(0), true)
	r.clear()
	r.race("Fill", add, n, from(0), true)
	r.race("TestPresent", test, asked, present, true)
	r.race("TestBatchPresent", testBatch, asked, present, true)
	r.race("TestMixed", test, asked, mixed, false)
	r.race("TestBatchMixed", testBatch, asked, mixed, false)
	r.race("TestBatchAbsent", testBatch, asked, absent, false)
	for i, wrong := range r.race("TestAbsent", test, asked, absent, false) {
		r.note("Rate", libraries[i].name, 100*float64(wrong)/float64(asked), "%")
		r.note("Memory", libraries[i].name, 8*float64(r.filters[i].bytes)/float64(n), "bits/key")
	}
	for i, f := range r.filters {
		r.note("TwoReaders", libraries[i].name, r.speedUp(func(first uint64) { run(f.test, 16*stepKeys, from(absentFrom+first)) }), "speed-up")
	}

	// Some of the oldest keys go and as many new ones come, so the tables stay nearly full.
	addIfItRemoves := func(f filter) work {
		if f.remove == nil {
			return nil
		}
		return f.add
	}
	step := min(n/100, mostAsked/20)
	const steps = 5
	for i := range steps {
		for _, f := range r.filters {
			if f.remove != nil {
				run(f.remove, step, from(i*step))
			}
		}
		r.race("AddWhenFull", addIfItRemoves, step, from(n+i*step), true)
	}
	r.race("Remove", func(f filter) work { return f.remove }, min(n/4, mostAsked), from(steps*step), true)

	ours := r.filters[0] // no other takes two writers
	ours.clear()
	r.note("TwoWriters", libraries[0].name, r.speedUp(func(first uint64) {
		run(ours.add, n/64, from(first))
		run(ours.remove, n/64, from(first))
	}), "speed-up")
}

// speedUp returns how much more often two goroutines get through a job than one does.
// Each time, the job is given the start of another range of numbers.
func (r round) speedUp(job func(first uint64)) float64 {
	var jobsPerSecond [2]float64
	for others := range jobsPerSecond {
		var (
			all  sync.WaitGroup
			jobs atomic.Uint64
		)
		start := time.Now()
		for range 1 + others {
			all.Go(func() {
				for ok := true; ok; ok = time.Since(start) < r.least {
					job(jobs.Add(1) << 26)
				}
			})
		}
		all.Wait()
		jobsPerSecond[others] = float64(jobs.Load()) / time.Since(start).Seconds()
	}
	return jobsPerSecond[1] / jobsPerSecond[0]
}
