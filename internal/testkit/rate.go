package testkit

import (
	"math"
)

// MeasuredRate tests the integers from 2^62 on, which no test adds.
func MeasuredRate(f Tester, trials int) float64 {
	var (
		hashes [4096]uint64
		found  [len(hashes)]bool
	)
	hits := 0
	for done := 0; done < trials; done += len(hashes) {
		for i := range hashes {
			hashes[i] = 1<<62 + uint64(done+i)
		}
		hits += f.TestHashBatch(hashes[:min(len(hashes), trials-done)], found[:])
	}
	return float64(hits) / float64(trials)
}

// SamplingError is four standard deviations of a rate measured over some trials.
func SamplingError(rate float64, trials int) float64 { return 4 * math.Sqrt(rate/float64(trials)) }

// FillAndMeasure adds the keys below n, and returns the rate over those that follow.
func FillAndMeasure(f KeySet, key func(uint64) uint64, n, trials int) float64 {
	const step = 1000
	hashes, found, hits := make([]uint64, step), make([]bool, step), 0
	for from := 0; from < n+trials; from += step {
		for i := range hashes {
			hashes[i] = key(uint64(from + i))
		}
		if from < n {
			f.AddHashBatch(hashes)
		} else {
			hits += f.TestHashBatch(hashes, found)
		}
	}
	return float64(hits) / float64(trials)
}

// Fill adds n keys that are not those of benchKeys.
func Fill(f KeySet, n uint64) { FillAndMeasure(f, func(i uint64) uint64 { return i }, int(n), 0) }
