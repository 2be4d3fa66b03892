package cases

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/ribbon"
)

// capacity is the number of keys that a filter is sized for. A count does not depend on the
// size of a filter, and the instructions that fill a large one would take long to trace.
const capacity = 2000

// An input has Keys keys or Keys hashes, and room for their answers.
type input struct {
	keys   [][]byte
	hashes []uint64
	found  []bool
}

var inputOf = remembered(func(length int) *input {
	in := &input{found: make([]bool, Keys)}
	if length == 0 {
		in.hashes = randomHashes(0, Keys)
		return in
	}
	var text []byte
	for _, word := range randomHashes(0, Keys*length/8) {
		text = binary.LittleEndian.AppendUint64(text, word)
	}
	for i := range Keys {
		in.keys = append(in.keys, text[i*length:][:length])
	}
	return in
})

func randomHashes(seed uint64, n int) []uint64 {
	random, hashes := rand.NewPCG(seed, 1), make([]uint64, n)
	for i := range hashes {
		hashes[i] = random.Uint64()
	}
	return hashes
}

// members are the three sets of keys that filters are filled with. No input has any of them.
var members = remembered(func(set int) []uint64 { return randomHashes(uint64(1+set), capacity) })

// These are full, and are only read.
var (
	fullFilter = remembered(func(rate float64) *bloom.Filter {
		f := emptyFilter(rate)
		f.AddHashBatch(members(0))
		return f
	})
	storedFilter = remembered(func(rate float64) []byte { return must(fullFilter(rate).MarshalBinary()) })
	fullRotating = remembered(func(rate float64) *bloom.RotatingFilter {
		f := rotated(rate)
		f.AddHashBatch(members(2))
		return f
	})
	grownScalable = remembered(func(rate float64) *bloom.ScalableFilter {
		f := must(bloom.NewScalable(capacity/6, rate, bloom.WithExactSize()))
		f.AddHashBatch(members(0))
		return f
	})
	storedRibbon = remembered(func(rate float64) []byte {
		b := must(ribbon.NewBuilder(rate))
		for _, h := range members(0) {
			b.AddHash(h)
		}
		return bytes.Clone(b.Finish(nil))
	})
)

// These are used again by the cases of one rate, which clear them.
var (
	paramsAt = remembered(func(rate float64) bloom.Params {
		return must(bloom.ParamsFor(capacity, rate, bloom.WithExactSize()))
	})
	someCounting = remembered(func(rate float64) *bloom.CountingFilter {
		return must(bloom.NewCounting(capacity, rate, bloom.WithExactSize()))
	})
	someScalable = remembered(func(rate float64) *bloom.ScalableFilter {
		return must(bloom.NewScalable(capacity, rate, bloom.WithExactSize()))
	})
	someRotating = remembered(emptyRotating)
)

func cleared[F interface{ Clear() }](f F) F {
	f.Clear()
	return f
}

func emptyFilter(rate float64) *bloom.Filter { return must(bloom.NewWithParams(paramsAt(rate))) }

func emptyRotating(rate float64) *bloom.RotatingFilter {
	return must(bloom.NewRotating(capacity, rate, 3, bloom.WithExactSize()))
}

// rotated has two full generations behind an empty one.
func rotated(rate float64) *bloom.RotatingFilter {
	f := emptyRotating(rate)
	for set := range 2 {
		f.AddHashBatch(members(set))
		f.Rotate()
	}
	return f
}

func remembered[K comparable, V any](build func(K) V) func(K) V {
	built := map[K]V{}
	return func(key K) V {
		if _, ok := built[key]; !ok {
			built[key] = build(key)
		}
		return built[key]
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
