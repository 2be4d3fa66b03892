// Command lsm builds real filters for a five-level LSM tree, and compares ways to
// share memory between the levels by the reads that each wastes.
//
//	go run ./examples/lsm
package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/examples/internal/cli"
)

const (
	depth   = 5
	fanout  = 10
	topKeys = 500
	lookups = 1_000_000
)

// A workload says how often a lookup's key is in each level. The rest are in none.
// A lookup goes down the levels, and wastes a read on each false positive.
type workload struct {
	name    string
	percent [depth]int
}

var workloads = []workload{
	{"even: every key is absent, so every level is asked", [depth]int{}},
	{"skewed: 60%, 25%, 10% and 4% of lookups end in the top four levels", [depth]int{60, 25, 10, 4, 0}},
}

// A plan gives the bits per key of each level, knowing what was seen at 10 bits everywhere.
type plan struct {
	name string
	bits func(seen []bloom.LevelStats) ([]float64, error)
}

var plans = []plan{
	{"Monkey rule", byLevel(func(level int) (float64, error) { return bloom.MonkeyBitsPerKey(level, fanout) })},
	{"MonkeyAllocate", func(seen []bloom.LevelStats) ([]float64, error) {
		return bloom.MonkeyAllocate(seen, 10*bloom.Summarize(seen).Keys)
	}},
	{"strict preset", preset(bloom.StrictDynamicConfig())},
	{"medium preset", preset(bloom.MediumDynamicConfig())},
	{"relaxed preset", preset(bloom.RelaxedDynamicConfig())},
}

func byLevel(bitsOf func(level int) (float64, error)) func([]bloom.LevelStats) ([]float64, error) {
	return func([]bloom.LevelStats) (bits []float64, err error) {
		bits = make([]float64, depth)
		for level := 0; level < depth && err == nil; level++ {
			bits[level], err = bitsOf(level)
		}
		return bits, err
	}
}

func preset(cfg bloom.DynamicConfig) func([]bloom.LevelStats) ([]float64, error) {
	return byLevel(func(level int) (float64, error) { return bloom.DynamicBitsPerKey(cfg, level, bloom.LevelStats{}) })
}

const usage = `usage: lsm

Compares ways to share the memory for filters between the levels of an LSM tree.
`

func main() { cli.Main("lsm", usage, cli.WithoutOperands(run)) }

func run(out io.Writer) error {
	var report []string
	for _, w := range workloads {
		base, err := measure(slices.Repeat([]float64{10}, depth), w)
		if err != nil {
			return err
		}
		report = append(report, w.name,
			fmt.Sprintf("%-19s %-30s %10s %9s %13s %8s", "plan", "bits per key by level", "memory", "rate", "wasted reads", "of first"),
			base.line("10 bits everywhere", base))
		for _, p := range plans {
			bits, err := p.bits(base.levels)
			if err != nil {
				return err
			}
			r, err := measure(bits, w)
			if err != nil {
				return err
			}
			report = append(report, r.line(p.name, base))
		}
		report = append(report, "")
	}
	_, err := io.WriteString(out, strings.Join(report, "\n"))
	return err
}

type result struct {
	levels []bloom.LevelStats
	bytes  int
}

func (r result) line(name string, base result) string {
	var bits string
	for _, level := range r.levels {
		bits += fmt.Sprintf("%4.1f  ", level.BitsPerKey)
	}
	all := bloom.Summarize(r.levels)
	return fmt.Sprintf("%-19s %-30s %6d KiB %8.3f%% %13.5f %7.0f%%", name, bits, r.bytes>>10, 100*all.FalsePositiveRate(),
		float64(all.FalsePositives)/lookups, 100*float64(all.FalsePositives)/float64(bloom.Summarize(base.levels).FalsePositives))
}

// id is the key with a number in a level. The level after the last has the absent keys.
func id(level int, number uint64) uint64 { return uint64(level)<<48 | number }

// table returns a level's filter. With 0 bits it is nil, which MayContain takes as "maybe".
func table(level int, keys uint64, bitsPerKey float64) ([]byte, error) {
	if bitsPerKey == 0 {
		return nil, nil
	}
	b, err := bloom.NewBuilder(bitsPerKey)
	if err != nil {
		return nil, err
	}
	for number := range keys {
		b.AddHash(id(level, number))
	}
	return b.Finish(nil), nil
}

func measure(bits []float64, w workload) (r result, err error) {
	var (
		filters  [depth][]byte
		keys     [depth]uint64
		trackers [depth]bloom.Tracker
	)
	for level, n := 0, uint64(topKeys); level < depth; level, n = level+1, n*fanout {
		if filters[level], err = table(level, n, bits[level]); err != nil {
			return r, err
		}
		keys[level] = n
		r.bytes += len(filters[level])
	}

	for i := range uint64(lookups) {
		home, key := w.home(int(i%100)), id(depth, i)
		if home < depth {
			key = id(home, i%keys[home])
		}
		for level := range min(home+1, depth) {
			positive := bloom.MayContainHash(filters[level], key)
			if level == home && !positive {
				return r, fmt.Errorf("level %d has lost key %#x", level, key)
			}
			trackers[level].Record(positive, level == home)
		}
	}

	for level := range depth {
		s := trackers[level].Stats()
		s.Keys, s.BitsPerKey = keys[level], bits[level]
		r.levels = append(r.levels, s)
	}
	return r, nil
}

// home returns the level that holds the key of a lookup, given a number from 0 to 99.
func (w workload) home(percentile int) int {
	for level, percent := range w.percent {
		if percentile -= percent; percentile < 0 {
			return level
		}
	}
	return depth
}
