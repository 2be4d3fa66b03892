package main

import (
	"cmp"
	"math"
	"reflect"
	"sync"

	bitsandblooms "github.com/bits-and-blooms/bloom/v3"
	"github.com/cockroachdb/pebble/v2"
	pebblebloom "github.com/cockroachdb/pebble/v2/bloom"
	"github.com/dgraph-io/ristretto/v2/z"
	parquet "github.com/parquet-go/parquet-go/bloom"
	"github.com/zeebo/xxh3"
)

// bestK is the number of hashes for a classic filter.
func (w want) bestK() float64 { return math.Round(w.bits * math.Ln2) }

func (w want) bitsAndBlooms() *bitsandblooms.BloomFilter {
	m, k := uint(float64(w.keys)*w.bits), uint(w.bestK())
	if w.bits == 0 {
		m, k = bitsandblooms.EstimateParameters(uint(w.keys), w.rate)
	}
	return bitsandblooms.FromWithM(pages[uint64](int(m+63)/64), m, k)
}

// newParquet's batches hash 256 keys ahead, as parquet-go's own writer does, so that more misses overlap.
//
//go:noinline
func newParquet(w want) *library {
	bits := cmp.Or(w.bits, 10.5) // what the Parquet specification gives for 1%
	f := parquet.SplitBlockFilter(pages[parquet.Block](parquet.NumSplitBlocksOf(int64(float64(w.keys)*bits), 1)))
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.Check(xxh3.Hash(key)))
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				f.Insert(xxh3.Hash(key))
			}
		},
		testBatch: func(keys [][]byte, found []bool) (hits int) {
			var buffer [256]uint64
			for at := 0; at < len(keys); at += len(buffer) {
				hashes := hashAhead(&buffer, keys[at:])
				answers := found[at:][:len(hashes)]
				for i, h := range hashes {
					answers[i] = f.Check(h)
					hits += count(answers[i])
				}
			}
			return hits
		},
		addBatch: func(keys [][]byte) {
			var buffer [256]uint64
			for at := 0; at < len(keys); at += len(buffer) {
				f.InsertBulk(hashAhead(&buffer, keys[at:]))
			}
		},
		reset: f.Reset, bytes: func() int { return len(f.Bytes()) },
	}
}

func hashAhead(buffer *[256]uint64, keys [][]byte) []uint64 {
	keys = keys[:min(len(keys), len(buffer))]
	for i, key := range keys {
		buffer[i] = xxh3.Hash(key)
	}
	return buffer[:len(keys)]
}

//go:noinline
func newBitsAndBlooms(w want) *library {
	f := w.bitsAndBlooms()
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.Test(key))
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				f.Add(key)
			}
		},
		reset: func() { f.ClearAll() }, bytes: func() int { return int(f.Cap() / 8) },
	}
}

//go:noinline
func newBitsAndBloomsLocked(w want) *library {
	f := w.bitsAndBlooms()
	var mu sync.Mutex
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				mu.Lock()
				hits += count(f.Test(key))
				mu.Unlock()
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				mu.Lock()
				f.Add(key)
				mu.Unlock()
			}
		},
		reset: func() { f.ClearAll() }, bytes: func() int { return int(f.Cap() / 8) },
	}
}

//go:noinline
func newPebble(w want) *library {
	bits := cmp.Or(w.bits, 10) // what Pebble's docs give for 1%
	policy := pebblebloom.FilterPolicy(bits)
	writer := policy.NewWriter(pebble.TableFilter)
	stored := pages[byte](w.keys*int(bits)/8 + 256) // Finish fills it
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(policy.MayContain(pebble.TableFilter, stored, key))
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				writer.AddKey(key)
			}
		},
		finish: func() { stored = writer.Finish(stored[:0]) },
		reset:  func() {}, bytes: func() int { return len(stored) },
	}
}

//go:noinline
func newRistretto(w want) *library {
	var f *z.Bloom
	if w.bits > 0 {
		f = z.NewBloomFilter(float64(w.keys)*w.bits, w.bestK())
	} else {
		f = z.NewBloomFilter(float64(w.keys), w.rate)
	}
	// It takes no memory from its caller, so its own is swapped.
	words := (*[]uint64)(reflect.ValueOf(f).Elem().FieldByName("bitset").Addr().UnsafePointer())
	*words = pages[uint64](len(*words))
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.Has(xxh3.Hash(key)))
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				f.Add(xxh3.Hash(key))
			}
		},
		reset: f.Clear, bytes: f.TotalSize,
	}
}

// newMap keeps its keys inline, which is a map's fastest and smallest form. It cannot take huge pages.
//
//go:noinline
func newMap(w want) *library {
	before := heapBytes()
	m := make(map[[keyBytes]byte]struct{}, w.keys)
	size := heapBytes() - before
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				_, ok := m[[keyBytes]byte(key)]
				hits += count(ok)
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				m[[keyBytes]byte(key)] = struct{}{}
			}
		},
		reset: func() { clear(m) }, bytes: func() int { return size },
	}
}
