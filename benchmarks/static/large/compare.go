//go:build linux

package main

import (
	"bytes"
	"log"
	"runtime/debug"
	"slices"
	"time"

	"github.com/bloom/bloom/ribbon"
)

// A timing is the seconds of one build.
type timing struct{ add, write float64 }

func (t timing) all() float64 { return t.add + t.write }

// compare ends the program if the builders' filters differ.
func (j job) compare(rounds int) {
	var overBuilder, overOne []float64
	one := j
	one.cfg.Workers = 1
	for range rounds {
		want, builder := j.inMemory()
		alone, together := one.large(want), j.large(want)
		j.printf("seconds to add and to write: Builder %.2f %.2f, one worker %.2f %.2f, %d workers %.2f %.2f\n",
			builder.add, builder.write, alone.add, alone.write, j.cfg.Workers, together.add, together.write)
		overBuilder, overOne = append(overBuilder, builder.all()/together.all()), append(overOne, alone.write/together.write)
	}
	j.printf("median speed-up of adding and writing, over Builder: %.2f\n", median(overBuilder))
	j.printf("median speed-up of WriteTo, over one worker: %.2f\n", median(overOne))
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func seconds(work func()) float64 {
	start := time.Now()
	work()
	return time.Since(start).Seconds()
}

// inMemory and large both start with no memory from the system, as in a process of their own.
func (j job) inMemory() (filter []byte, t timing) {
	debug.FreeOSMemory()
	b := must(ribbon.NewBuilder(j.cfg.Rate))
	t.add = seconds(func() {
		for batch := range batches(j.key, 0, j.keys) {
			for _, h := range batch {
				b.AddHash(h)
			}
		}
	})
	t.write = seconds(func() { filter = b.Finish(nil) })
	return filter, t
}

func (j job) large(want []byte) (t timing) {
	debug.FreeOSMemory()
	b, out := must(ribbon.NewLargeBuilder(j.cfg)), bytes.NewBuffer(make([]byte, 0, len(want)))
	t.add = seconds(func() { j.addAll(b) })
	t.write = seconds(func() { must(b.WriteTo(out)) })
	if check(b.Close()); !bytes.Equal(want, out.Bytes()) {
		log.Fatal("the filters differ")
	}
	return t
}

func (j job) addAll(b *ribbon.LargeBuilder) {
	for batch := range batches(j.key, 0, j.keys) {
		check(b.AddHashBatch(batch))
	}
}
