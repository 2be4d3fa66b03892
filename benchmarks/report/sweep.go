package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// The axes of the root's BenchmarkSweep, each in its order.
var (
	sweepKernels = []string{"avx512", "avx2", "portable"}
	sweepRates   = []string{"0.1", "0.01", "0.001", "0.0001", "1e-06", "1e-08", "1e-10", "1e-12"}
	sweepLengths = []string{"4", "8", "16", "32", "64", "128", "240", "256"}
)

// least is the shortest time of a case. The sweep's runs are short, and noise only lengthens them.
func (r *results) least(work string) float64 {
	times := r.figures[figure{work, "", "ns/op"}]
	if len(times) == 0 {
		return math.NaN()
	}
	return slices.Min(times)
}

// steps lists the neighbours on any axis of which one takes more than twice as long as the other.
func (r *results) steps() (lines []string) {
	for f := range r.figures {
		for axis, values := range map[string][]string{"kernel": sweepKernels, "rate": sweepRates, "len": sweepLengths} {
			for i, value := range values[1:] {
				next := strings.Replace(f.work, "/"+axis+"="+values[i]+"/", "/"+axis+"="+value+"/", 1)
				if a, b := r.least(f.work), r.least(next); a > 2*b || b > 2*a {
					lines = append(lines, fmt.Sprintf("to %s=%s: %.1f times, %s to %s ns, from %s", axis, value, b/a, number(a), number(b), f.work))
				}
			}
		}
	}
	slices.Sort(lines)
	return lines
}
