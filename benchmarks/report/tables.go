package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

type runs struct{ best, avx2, portable, memory, types, writers *results }

// A table is Markdown with some columns of labels, and then figures.
type table struct{ strings.Builder }

func newTable(labels int, heads ...string) *table {
	t := new(table)
	t.row(heads...)
	t.row(append(slices.Repeat([]string{"---"}, labels), slices.Repeat([]string{"--:"}, len(heads)-labels)...)...)
	return t
}

func (t *table) row(cells ...string) { t.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

// from ends a table of times with what they were measured on.
func (t *table) from(r *results) string {
	return fmt.Sprintf("%s\nMeasured on %s.\n", t.String(), r.cpu)
}

func number(v float64) string {
	switch {
	case math.IsNaN(v):
		return "–"
	case v >= 99.95:
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.1f", v)
}

func named(name string) func(size) string { return func(s size) string { return s.work(name) } }

func lookups(length string, present int) func(size) string {
	return func(s size) string { return s.lookups(length, present) }
}

const (
	batch        = "bloom-batch4096"
	parquetBatch = "parquet-go-batch4096"
)

func (all runs) tables() map[string]string {
	return map[string]string{
		"headline":  all.best.headline(),
		"libraries": all.best.libraries(),
		"speedups":  all.speedups(),
		"writers":   all.writers.adds(),
		"memory":    all.memory.bitsForRates(),
		"rates":     all.memory.rates(),
		"types":     all.types.types(),
	}
}

func sizeNames() []string { return []string{sizes[0].name, sizes[1].name, sizes[2].name} }

// times returns a cell for each size.
func (r *results) times(work func(size) string, lib string) (cells []string) {
	for _, s := range sizes {
		cells = append(cells, number(r.time(work(s), lib)))
	}
	return cells
}

// quality returns the bits per key and the measured rate at a million keys.
func (r *results) quality(lib string) []string {
	work := sizes[1].work("Add")
	return []string{number(r.value(work, lib, "bits/key")), fmt.Sprintf("%.2f%%", 100*r.value(work, lib, "fp-rate"))}
}

func (r *results) headline() string {
	t := newTable(2, "ns per key", "", sizes[0].name+" keys", sizes[1].name, sizes[2].name, "bits per key", "rate")
	for _, row := range []struct {
		job, name, lib string
		work           func(size) string
	}{
		{"lookup", "**bloom**", "bloom", size.absent},
		{"", "parquet-go", "parquet-go", size.absent},
		{"", "Pebble", "pebble", size.absent},
		{"", "bits-and-blooms", "bits-and-blooms", size.absent},
		{"batch lookup", "**bloom**", batch, size.absent},
		{"", "parquet-go, hashing ahead", parquetBatch, size.absent},
		{"add", "**bloom**", "bloom", named("Add")},
		{"", "parquet-go", "parquet-go", named("Add")},
	} {
		t.row(slices.Concat([]string{row.job, row.name}, r.times(row.work, row.lib), r.quality(row.lib))...)
	}
	return t.from(r)
}

func (r *results) libraries() string {
	t := newTable(1, "library", "bits per key", "rate", "lookup, 20 thousand", "1 million", "100 million", "add, 20 thousand", "1 million", "100 million")
	for _, row := range [][2]string{
		{"bloom", "bloom"}, {"bloom, batches", batch}, {"parquet-go", "parquet-go"}, {"parquet-go, batches", parquetBatch},
		{"Pebble", "pebble"}, {"ristretto", "ristretto"}, {"bits-and-blooms", "bits-and-blooms"}, {"Go's map", "map"},
	} {
		t.row(slices.Concat(row[:1], r.quality(row[1]), r.times(size.absent, row[1]), r.times(named("Add"), row[1]))...)
	}
	return t.from(r)
}

// speedups has the cases that the table of times lacks.
func (all runs) speedups() string {
	t := newTable(3, append([]string{"work", "against", "kernel"}, sizeNames()...)...)
	for _, c := range []struct {
		name, against string
		work          func(size) string
		ours, rival   string
		runs          []*results
	}{
		{"`Test`", "parquet-go", size.absent, "bloom", "parquet-go", []*results{all.avx2}},
		{"`Test`, 8-byte keys", "parquet-go", lookups("8", 0), "bloom", "parquet-go", []*results{all.best, all.avx2}},
		{"`Add`", "parquet-go", named("Add"), "bloom", "parquet-go", []*results{all.avx2}},
		{"`TestBatch`", "parquet-go, hashing ahead", size.absent, batch, parquetBatch, []*results{all.avx2}},
		{"`AddBatch`", "parquet-go, `InsertBulk`", named("Add"), batch, parquetBatch, []*results{all.avx2}},
		{"`Test`", "bits-and-blooms", size.absent, "bloom", "bits-and-blooms", []*results{all.portable}},
	} {
		for _, r := range c.runs {
			cells := []string{c.name, c.against, r.kernel}
			for _, s := range sizes {
				cells = append(cells, strings.Replace(fmt.Sprintf("%.2f", r.speedup(c.work(s), c.ours, c.rival)), "NaN", "–", 1))
			}
			t.row(cells...)
			c.name, c.against = "", ""
		}
	}
	return t.from(all.best)
}

func (r *results) adds() string {
	t := newTable(1, "ns per add", "one goroutine, 20 thousand", "1 million", "100 million", "two, 20 thousand", "1 million", "100 million")
	for _, row := range [][2]string{
		{"`ShardedAtomicFilter`", "bloom-sharded"}, {"`ShardedAtomicFilter`, batches", "bloom-sharded-batch4096"},
		{"`AtomicFilter`", "bloom-atomic"}, {"`AtomicFilter`, batches", "bloom-atomic-batch4096"},
		{"`RotatingFilter`", "bloom-rotating"}, {"`ScalableFilter`", "bloom-scalable"},
		{"a plain atomic filter", "plain-atomic"}, {"bits-and-blooms behind a mutex", "bits-and-blooms-mutex"},
	} {
		t.row(slices.Concat(row[:1], r.times(named("Add"), row[1]), r.times(named("ParallelAdd"), row[1]))...)
	}
	return t.from(r)
}

// types gives each time over that of a Filter, whose own times are in the table of libraries.
func (r *results) types() string {
	methods := []string{"Test", "TestBatch", "Add", "AddBatch", "TestAndAdd", "TestAndAddBatch"}
	t := newTable(1, strings.Split("type,`"+strings.Join(methods, "`,`")+"`", ",")...)
	time := func(kind, method string) float64 { return r.time(sizes[1].work("Types")+"/type="+kind+"/"+method, "") }
	for _, row := range [][2]string{
		{"AtomicFilter", "Atomic"}, {"ShardedAtomicFilter", "Sharded"},
		{"ScalableFilter", "Scalable"}, {"RotatingFilter", "Rotating"}, {"CountingFilter", "Counting"},
	} {
		cells := []string{"`" + row[0] + "`"}
		for _, method := range methods {
			cells = append(cells, number(time(row[1], method)/time("Filter", method))+"×")
		}
		t.row(cells...)
	}
	return t.from(r)
}

func (r *results) bitsForRates() string {
	t := newTable(1, append([]string{"measured rate"}, sized...)...)
	for _, rate := range askedRates {
		cells := []string{rateName(rate)}
		for _, lib := range sized {
			cells = append(cells, number(bitsFor(r.curve(lib), rate)))
		}
		t.row(cells...)
	}
	return t.String()
}

func (r *results) rates() string {
	libs := []string{"bloom", "ribbon", "bits-and-blooms", "ristretto"}
	t := newTable(1, append([]string{"asked"}, libs...)...)
	for _, asked := range askedRates {
		cells := []string{rateName(asked)}
		for _, lib := range libs {
			cells = append(cells, fmt.Sprintf("%.2f", r.value(rateWork(asked), lib, "measured/asked")))
		}
		t.row(cells...)
	}
	return t.String()
}

func rateName(rate float64) string {
	if rate >= 0.01 {
		return fmt.Sprint(rate)
	}
	return fmt.Sprintf("1e%.0f", math.Log10(rate))
}
