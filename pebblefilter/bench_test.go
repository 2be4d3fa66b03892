package pebblefilter_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"
	pebblebloom "github.com/cockroachdb/pebble/v2/bloom"

	"github.com/bloom/bloom/pebblefilter"
)

// keysOf returns n keys, stored ones if parity is 0 and absent ones if it is 1, side by side in memory.
func keysOf(n, parity int) [][]byte {
	keys, text := make([][]byte, n), make([]byte, 0, 16*n)
	for i := range keys {
		text = append(text, key(2*i+parity)...)
		keys[i] = text[len(text)-16:]
	}
	return keys
}

func build(policy pebble.FilterPolicy, keys [][]byte) []byte {
	w := policy.NewWriter(pebble.TableFilter)
	for _, k := range keys {
		w.AddKey(k)
	}
	return w.Finish(nil)
}

func eachPolicy(b *testing.B, bench func(b *testing.B, policy pebble.FilterPolicy, n int)) {
	b.Helper()
	for _, n := range []int{20_000, 1_000_000} {
		b.Run(fmt.Sprintf("keys=%d/filter=pebble", n), func(b *testing.B) { bench(b, pebblebloom.FilterPolicy(10), n) })
		b.Run(fmt.Sprintf("keys=%d/filter=bloom", n), func(b *testing.B) { bench(b, must(pebblefilter.NewPolicy(10)), n) })
		b.Run(fmt.Sprintf("keys=%d/filter=ribbon", n), func(b *testing.B) { bench(b, must(pebblefilter.NewRibbonPolicy(10)), n) })
	}
}

func BenchmarkBuild(b *testing.B) {
	eachPolicy(b, func(b *testing.B, policy pebble.FilterPolicy, n int) {
		keys := keysOf(n, 0)
		for b.Loop() {
			build(policy, keys)
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/op")
	})
}

func BenchmarkMayContain(b *testing.B) {
	for parity, name := range []string{"key=present", "key=absent"} {
		b.Run(name, func(b *testing.B) {
			eachPolicy(b, func(b *testing.B, policy pebble.FilterPolicy, n int) {
				// Off the cache line by 8 bytes, which is all the alignment that Pebble promises.
				filter := append(make([]byte, 8), build(policy, keysOf(n, 0))...)[8:]
				keys, hits := keysOf(max(n, parity<<16), parity), 0
				for b.Loop() {
					for _, k := range keys {
						if policy.MayContain(pebble.TableFilter, filter, k) {
							hits++
						}
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(keys)), "ns/op")
				b.ReportMetric(float64(hits)/float64(b.N*len(keys)), "positives/op")
			})
		})
	}
}

// BenchmarkSizes looks for cliffs. Each line is one size of filter, which the
// policies take turns to ask, half of the time about keys that are present.
func BenchmarkSizes(b *testing.B) {
	for _, n := range []int{1, 16, 17, 100, 1000, 20_000, 1_000_000} {
		for _, bits := range []int{1, 4, 8, 9, 10, 16, 17, 24, 32, 48, 64} {
			b.Run(fmt.Sprintf("keys=%d/bits=%d", n, bits), func(b *testing.B) {
				policies := []pebble.FilterPolicy{pebblebloom.FilterPolicy(bits), must(pebblefilter.NewPolicy(float64(bits)))}
				if bits <= 32 {
					policies = append(policies, must(pebblefilter.NewRibbonPolicy(float64(bits))))
				}
				const asked = 1 << 15
				present := keysOf(n, 0)
				keys := [][][]byte{slices.Repeat(present[:min(n, asked)], max(1, asked/n)), keysOf(asked, 1)}
				var filters [][]byte
				for _, policy := range policies {
					filters = append(filters, append(make([]byte, 8), build(policy, present)...)[8:])
				}
				times := inTurns(b, 2*len(policies), func(i int) {
					for _, k := range keys[i%2] {
						policies[i/2].MayContain(pebble.TableFilter, filters[i/2], k)
					}
				})
				for i, turn := range times {
					unit := []string{"pebble", "bloom", "ribbon"}[i/2] + []string{"-present-ns", "-absent-ns"}[i%2]
					b.ReportMetric(float64(turn)/float64(len(keys[i%2])), unit)
				}
			})
		}
	}
}

// inTurns gives each contender one turn in every round of the benchmark, in a new order,
// and returns the median time of each. On a noisy machine only such times can be compared.
func inTurns(b *testing.B, contenders int, turn func(contender int)) (medians []time.Duration) {
	b.Helper()
	times := make([][]time.Duration, contenders)
	for b.Loop() {
		for _, i := range rand.Perm(contenders) {
			start := time.Now()
			turn(i)
			times[i] = append(times[i], time.Since(start))
		}
	}
	for _, all := range times {
		medians = append(medians, median(all))
	}
	b.ReportMetric(0, "ns/op") // that of a whole round says nothing
	return medians
}

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}
