package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"time"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/lines"
)

var infoCommand = command{
	name:      "info",
	arguments: "[-json] FILTER...",
	summary:   "verify filters, and describe them",
	help: `Verifies each FILTER, and prints its kind, its distinct keys, its bytes, the bits for each key, and
its rate, which is the share of other keys that it finds by mistake. FILTER is any filter of this
library or of bits-and-blooms, or - for standard input. The exit status is 2 if one is damaged.

Example:
  bloom info -json *.bloom
`,
	define: func(flags *flag.FlagSet) func(*process, []string) error {
		asJSON := flags.Bool("json", false, "print one object of JSON for each filter, on a line of its own")
		verify := flags.Bool("verify", true, "compare each filter with its checksum")
		return func(p *process, paths []string) error { return p.info(paths, *asJSON, *verify) }
	},
}

// A description is what info says of one filter.
type description struct {
	File       string  `json:"file"`
	Kind       string  `json:"kind"`
	Keys       uint64  `json:"keys"`
	Estimated  bool    `json:"keys_estimated"`
	Bytes      uint64  `json:"bytes"`
	BitsPerKey float64 `json:"bits_per_key"` // 0 without keys
	Rate       float64 `json:"rate"`
	MaxKeys    uint64  `json:"max_keys"` // 0 if it is unknown
	Overfull   bool    `json:"overfull"`
	Verified   bool    `json:"verified"`

	Generations []uint64 `json:"generations,omitempty"` // the keys of each, newest first
	Time        string   `json:"time,omitempty"`        // that a window has reached
}

func (p *process) info(paths []string, asJSON, verify bool) (failure error) {
	if len(paths) == 0 {
		return usagef("the FILTER is missing")
	}
	gap := ""
	for _, path := range paths {
		f, err := p.openFilter(path, verify)
		if err != nil {
			p.console.report(err)
			failure = errReported
			continue
		}
		d := describe(path, f, verify)
		f.close()
		if asJSON {
			err = json.NewEncoder(p.out).Encode(d)
		} else {
			err = p.print(gap + d.String())
		}
		if gap = "\n"; err != nil {
			return err
		}
	}
	return failure
}

func describe(path string, f storedFilter, verified bool) description {
	s := f.Stats()
	d := description{
		File: path, Kind: f.kind, Bytes: f.size, Rate: s.FalsePositiveRate, MaxKeys: s.MaxKeys, Overfull: s.Overfull,
		Verified: verified && f.kind != classicKind.name,
	}
	if d.Keys, d.Estimated = distinctKeys(s); d.Keys > 0 {
		d.BitsPerKey = 8 * float64(d.Bytes) / float64(d.Keys)
	}
	if window, ok := f.filter.(*bloom.RotatingFilter); ok {
		for _, generation := range window.GenerationStats() {
			keys, _ := distinctKeys(generation)
			d.Generations = append(d.Generations, keys)
		}
		if t := window.Time(); !t.IsZero() {
			d.Time = t.UTC().Format(time.RFC3339)
		}
	}
	return d
}

// distinctKeys prefers the number of adds, which is exact, for as long as the bits agree with it.
// The noise of their estimate is below its square root. Adds beyond that were repeats.
func distinctKeys(s bloom.Stats) (keys uint64, estimated bool) {
	if s.EstimatedCount == math.MaxUint64 { // every bit is set
		return s.Count, true
	}
	gap := max(s.Count, s.EstimatedCount) - min(s.Count, s.EstimatedCount)
	if gap == 0 || float64(gap)+1 <= math.Sqrt(float64(s.EstimatedCount)) {
		return s.Count, false
	}
	return s.EstimatedCount, true
}

func (d description) String() string {
	text := lines.Name(d.File) + "\n"
	row := func(name, format string, args ...any) {
		text += fmt.Sprintf("  %-14s%s\n", name, fmt.Sprintf(format, args...))
	}
	row("kind", "%s", d.Kind)
	if d.Estimated {
		row("keys", "about %d", d.Keys)
	} else {
		row("keys", "%d", d.Keys)
	}
	switch {
	case d.Overfull:
		row("room for", "%d, so it is overfull", d.MaxKeys)
	case d.MaxKeys > 0 && d.Kind != ribbonKind.name:
		row("room for", "%d", d.MaxKeys)
	}
	row("bytes", "%d", d.Bytes)
	if d.Keys > 0 {
		row("bits per key", "%.2f", d.BitsPerKey)
	}
	row("rate", "%s", formatRate(d.Rate))
	if d.Generations != nil {
		row("generations", "%d, newest first", d.Generations)
	}
	if d.Time != "" {
		row("time", "%s", d.Time)
	}
	switch {
	case d.Verified:
		row("checksum", "correct")
	case d.Kind == classicKind.name:
		row("checksum", "none in this format of bits-and-blooms, so changed bits cannot be found")
	default:
		row("checksum", "not compared")
	}
	return text
}
