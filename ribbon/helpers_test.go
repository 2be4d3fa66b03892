package ribbon

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 15)) }

func randomHashes(seed uint64, n int) []uint64 {
	random, hashes := seeded(seed), make([]uint64, n)
	for i := range hashes {
		hashes[i] = random.Uint64()
	}
	return hashes
}

var absentHashes = randomHashes(1<<63, 1<<16)

// scaled picks the size of a test. The short one also runs under emulators and the race detector.
func scaled(short, full int) int {
	if testing.Short() {
		return short
	}
	return full
}

// sampled is scaled for the number of lookups, or of sizes, in a test that takes seconds in full.
func sampled(short, usual, thorough int) int {
	if testkit.Thorough() {
		return thorough
	}
	return scaled(short, usual)
}

func finish(b *Builder, hashes []uint64) []byte {
	for _, h := range hashes {
		b.AddHash(h)
	}
	return b.Finish(nil)
}

func forRate(rate float64, hashes []uint64) []byte { return finish(must(NewBuilder(rate)), hashes) }

func forBits(bitsPerKey float64, hashes []uint64) []byte {
	return finish(must(NewBuilderForBits(bitsPerKey)), hashes)
}

var kernelNames = map[kernel]string{portable: "portable", avx2: "avx2", avx512: "avx512", neon: "neon"}

func runnableKernels(best kernel) []kernel {
	if best == avx512 {
		return []kernel{portable, avx2, avx512}
	}
	return slices.Compact([]kernel{portable, best})
}

// eachKernel runs a test with each kernel as the best one. One that cannot run here is a visible skip.
func eachKernel(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	best := bestKernel
	defer func() { bestKernel = best }()
	for _, k := range []kernel{portable, avx2, avx512, neon} {
		t.Run(kernelNames[k], func(t *testing.T) {
			if !slices.Contains(runnableKernels(best), k) {
				t.Skip("this CPU or build cannot run it")
			}
			bestKernel = k
			test(t)
		})
	}
}

// requireKept checks every promise that a filter of distinct hashes can show without absent keys.
func requireKept(t *testing.T, filter []byte, hashes []uint64, rate float64) *View {
	t.Helper()
	v, n := must(NewView(filter)), len(hashes)
	require.Equal(t, uint64(n), v.Len())
	require.Equal(t, n, v.TestHashBatch(hashes, make([]bool, n)), "a key of %d is lost", n)
	require.LessOrEqual(t, v.FalsePositiveRate(), rate, "%d keys", n)
	require.LessOrEqual(t, float64(len(filter)), (1.03*math.Log2(1/rate)+0.15)*float64(n)/8+256, "%d keys at %v", n, rate)
	return v
}

// positives counts the answers of true for so many hashes.
func positives(v *View, trials int, hash func(i uint64) uint64) (hits int) {
	hashes, found := make([]uint64, 1024), make([]bool, 1024)
	for done := 0; done < trials; done += len(hashes) {
		hashes = hashes[:min(len(hashes), trials-done)]
		for i := range hashes {
			hashes[i] = hash(uint64(done + i))
		}
		hits += v.TestHashBatch(hashes, found)
	}
	return hits
}

// requireRate checks that absent hashes pass as often as the filter says, within five
// standard deviations, and two more hits for the counts that are too small for those.
func requireRate(t *testing.T, v *View, trials int, absent func(i uint64) uint64, what ...any) (measured float64) {
	t.Helper()
	want, hits := v.FalsePositiveRate()*float64(trials), positives(v, trials, absent)
	require.InDelta(t, want, hits, 5*math.Sqrt(want*(1-v.FalsePositiveRate()))+2, what...)
	return float64(hits) / float64(trials)
}

func randomAbsent(seed uint64) func(uint64) uint64 {
	random := seeded(^seed)
	return func(uint64) uint64 { return random.Uint64() }
}

// hashThatRemixesTo is what someone who knows the first seed can work out.
func hashThatRemixesTo(x uint64) uint64 { return unmix(x, firstSeed, inverse(firstSeed)) }
