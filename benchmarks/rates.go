package main

import "fmt"

// An effort says when a rate is measured well enough.
type effort struct{ hits, mostTrials int }

// rates measures the false-positive rate of each library that can be asked for one.
func (r *runner) rates(n int, e effort) {
	for _, asked := range []float64{0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6} {
		name := fmt.Sprintf("Rate/keys=%d/asked=%g", n, asked)
		for _, m := range r.makersFor(givenRate) {
			if r.cases.MatchString(name) {
				l, trials := m.filled(want{keys: n, rate: asked}, e)
				r.print(name, l, trials, fmt.Sprintf("%.3f measured/asked", l.rate/asked))
			}
		}
	}
}

// memory gives each library more and more bits per key, until its rate is below the lowest.
// Every filter has the same power of two of bits, so that no library loses to its rounding.
func (r *runner) memory(filterBits int, lowest float64, e effort) {
	for _, m := range r.makersFor(givenBits) {
		for bits := 3; bits <= 80; bits += 1 + bits/12 {
			name := fmt.Sprintf("Memory/bits=%d", bits)
			if !r.cases.MatchString(name) {
				continue
			}
			l, trials := m.filled(want{keys: filterBits / bits, bits: float64(bits)}, e)
			if r.print(name, l, trials, fmt.Sprintf("%d keys", filterBits/bits)); l.rate < lowest {
				break
			}
		}
	}
}
