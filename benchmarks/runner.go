package main

import (
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"regexp"
	"runtime"
	"sync"
	"time"
)

type runner struct {
	out         io.Writer
	rounds      int
	turn        time.Duration
	cases, libs *regexp.Regexp
}

// A contender is one library's part in a case.
type contender struct {
	*library
	prepare func()            // before each run, untimed; may be nil
	run     func() (keys int) // timed
}

// race lets the contenders take turns, in a new order each round, and prints a line for each turn.
func (r *runner) race(name string, contenders []contender) {
	if !r.cases.MatchString(name) {
		return
	}
	for range r.rounds {
		for _, i := range rand.Perm(len(contenders)) {
			c := contenders[i]
			if c.prepare == nil {
				c.run() // brings back what the others pushed out of the caches
			}
			keys, spent := 0, time.Duration(0)
			for keys == 0 || spent < r.turn {
				if c.prepare != nil {
					c.prepare()
				}
				start := time.Now()
				keys += c.run()
				spent += time.Since(start)
			}
			r.print(name, c.library, keys, fmt.Sprintf("%.3f ns/op", float64(spent)/float64(keys)))
		}
	}
}

func (r *runner) print(name string, l *library, keys int, figures string) {
	_, err := fmt.Fprintf(r.out, "Benchmark%s/lib=%s-%d\t%d\t%s\t%.2f bits/key\t%.4g fp-rate\n",
		name, l.name, runtime.GOMAXPROCS(0), keys, figures, l.bitsPerKey, l.rate)
	if err != nil {
		log.Fatal(err)
	}
}

func (r *runner) makersFor(uses use) (chosen []maker) {
	for _, m := range makers {
		if m.uses&uses != 0 && r.libs.MatchString(m.name) {
			chosen = append(chosen, m)
		}
	}
	return chosen
}

// filled builds a filter, fills it, and measures its size and rate.
func (m maker) filled(w want, e effort) (l *library, trials int) {
	l = m.build(w)
	l.name, l.uses = m.name, m.uses
	stream(0, w.keys, l.fastestAdd())
	if l.finish != nil {
		l.finish()
	}
	stream(0, min(w.keys, 1e6), func(keys [][]byte) {
		if l.test(keys) != len(keys) {
			log.Fatalf("%s has lost a key", l.name)
		}
	})
	hits := 0
	for step := min(e.mostTrials, 1e6); hits < e.hits && trials < e.mostTrials; trials += step {
		stream(absentFrom+uint64(trials), step, func(keys [][]byte) { hits += l.test(keys) })
	}
	l.bitsPerKey, l.rate = 8*float64(l.bytes())/float64(w.keys), float64(hits)/float64(trials)
	return l, trials
}

func (l *library) fastestAdd() func([][]byte) {
	if l.addBatch != nil {
		return l.addBatch
	}
	return l.add
}

// split gives each CPU an equal share of the keys, and waits for all.
func split(keys [][]byte, work func(share [][]byte)) int {
	var done sync.WaitGroup
	cpus := runtime.GOMAXPROCS(0)
	for i := range cpus {
		done.Go(func() { work(keys[i*len(keys)/cpus : (i+1)*len(keys)/cpus]) })
	}
	done.Wait()
	return len(keys)
}

func heapBytes() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}
