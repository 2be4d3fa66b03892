package main

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/perf/benchfmt"
)

// results holds the figures of one run, round by round.
type results struct {
	figures     map[figure][]float64
	cpu, kernel string
}

type figure struct{ work, lib, unit string }

var cpuCount = regexp.MustCompile(`-\d+$`)

func parse(text string) (*results, error) {
	r := &results{figures: map[figure][]float64{}}
	lines := benchfmt.NewReader(strings.NewReader(text), "results")
	for lines.Scan() {
		line, ok := lines.Result().(*benchfmt.Result)
		if !ok {
			return nil, fmt.Errorf("not a result: %v", lines.Result())
		}
		r.cpu, r.kernel = strings.TrimSpace(line.GetConfig("cpu")), line.GetConfig("kernel")
		work, lib, _ := strings.Cut(cpuCount.ReplaceAllString(line.Name.String(), ""), "/lib=")
		for _, v := range line.Values {
			if v.OrigUnit != "" {
				v.Value, v.Unit = v.OrigValue, v.OrigUnit
			}
			f := figure{work, lib, v.Unit}
			r.figures[f] = append(r.figures[f], v.Value)
		}
	}
	return r, lines.Err()
}

// median is NaN for what was not measured.
func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func (r *results) value(work, lib, unit string) float64 {
	return median(r.figures[figure{work, lib, unit}])
}

func (r *results) time(work, lib string) float64 { return r.value(work, lib, "ns/op") }

// speedup is the median over the rounds of the rival's time over ours in the same round.
func (r *results) speedup(work, ours, rival string) float64 {
	a, b := r.figures[figure{work, ours, "ns/op"}], r.figures[figure{work, rival, "ns/op"}]
	var ratios []float64
	for round := range min(len(a), len(b)) {
		ratios = append(ratios, b[round]/a[round])
	}
	return median(ratios)
}

// A size is a number of keys.
type size struct {
	keys int
	name string
}

var sizes = []size{{20_000, "20 thousand"}, {1_000_000, "1 million"}, {100_000_000, "100 million"}}

func (s size) work(name string) string { return fmt.Sprintf("%s/keys=%d", name, s.keys) }

func (s size) lookups(length string, present int) string {
	return fmt.Sprintf("%s/len=%s/present=%d", s.work("Test"), length, present)
}

func (s size) absent() string { return s.lookups("16", 0) }

var askedRates = []float64{0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6}

func rateWork(asked float64) string { return fmt.Sprintf("Rate/keys=1000000/asked=%g", asked) }

// sized are the libraries that can be given any number of bits per key.
var sized = []string{"ribbon", "bloom", "bits-and-blooms", "ristretto", "parquet-go", "pebble"}

// A point is a filter's size and measured rate.
type point struct{ bits, rate float64 }

// curve returns a library's points, by rising size.
func (r *results) curve(lib string) (points []point) {
	for f := range r.figures {
		if f.lib == lib && f.unit == "fp-rate" && strings.HasPrefix(f.work, "Memory/") {
			points = append(points, point{r.value(f.work, lib, "bits/key"), r.value(f.work, lib, f.unit)})
		}
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.bits, b.bits) })
	return points
}

// bitsFor returns the size at which a curve first gets down to a rate, or NaN if it never does.
func bitsFor(curve []point, rate float64) float64 {
	i := slices.IndexFunc(curve, func(p point) bool { return p.rate <= rate })
	if i < 1 {
		return math.NaN()
	}
	a, b := curve[i-1], curve[i]
	return a.bits + (b.bits-a.bits)*math.Log(a.rate/rate)/math.Log(a.rate/b.rate)
}
