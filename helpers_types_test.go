package bloom

import (
	"encoding"
	"fmt"
	"io"
	"slices"
	"testing"
)

// The filter types as tables, so that one test runs over all of them.

// keySet is what every writable type offers.
type keySet interface {
	Add(key []byte)
	AddString(key string)
	AddHash(h uint64)
	AddBatch(keys [][]byte)
	AddStringBatch(keys []string)
	AddHashBatch(hashes []uint64)
	TestAndAdd(key []byte) bool
	TestAndAddString(key string) bool
	TestAndAddHash(h uint64) bool
	TestAndAddBatch(keys [][]byte, found []bool) int
	TestAndAddStringBatch(keys []string, found []bool) int
	TestAndAddHashBatch(hashes []uint64, found []bool) int
	Count() uint64
	Clear()
	tester
}

type tester interface {
	Test(key []byte) bool
	TestString(key string) bool
	TestHash(h uint64) bool
	TestBatch(keys [][]byte, found []bool) int
	TestStringBatch(keys []string, found []bool) int
	TestHashBatch(hashes []uint64, found []bool) int
	Stats() Stats
}

// plainFilter is what the three filters offer.
type plainFilter interface {
	storedSet
	Source
	Merge(other Source) error
	Cap() uint64
	K() int
	NumBlocks() uint64
	EstimatedCount() uint64
	EstimatedFillRatio() float64
	EstimatedFalsePositiveRate() float64
	Snapshot() *Filter
}

type filterType struct {
	name       string
	withParams func(Params) (plainFilter, error)
	sized      func(uint64, float64, ...Option) (plainFilter, error)
	zero       func() plainFilter
}

var filterTypes = []filterType{
	{
		"Filter",
		func(p Params) (plainFilter, error) { return NewWithParams(p) },
		func(n uint64, rate float64, opts ...Option) (plainFilter, error) { return New(n, rate, opts...) },
		func() plainFilter { return new(Filter) },
	},
	{
		"Atomic",
		func(p Params) (plainFilter, error) { return NewAtomicWithParams(p) },
		func(n uint64, rate float64, opts ...Option) (plainFilter, error) { return NewAtomic(n, rate, opts...) },
		func() plainFilter { return new(AtomicFilter) },
	},
	{
		"Sharded",
		func(p Params) (plainFilter, error) { return NewShardedAtomicWithParams(p, 0) },
		func(n uint64, rate float64, opts ...Option) (plainFilter, error) {
			return NewShardedAtomic(n, rate, 0, opts...)
		},
		func() plainFilter { return new(ShardedAtomicFilter) },
	},
}

func (ft filterType) make(p Params) plainFilter { return must(ft.withParams(p)) }

// typesNamed chooses fixtures by name, and panics on a name that the table lacks.
func typesNamed[T fmt.Stringer](table []T, names ...string) (chosen []T) {
	for _, name := range names {
		chosen = append(chosen, table[slices.IndexFunc(table, func(entry T) bool { return entry.String() == name })])
	}
	return chosen
}

func (ft filterType) String() string { return ft.name }
func (st storedType) String() string { return st.name }

func eachOf(t *testing.T, types []filterType, test func(*testing.T, filterType)) {
	t.Helper()
	for _, ft := range types {
		t.Run(ft.name, func(t *testing.T) { test(t, ft) })
	}
}

func eachType(t *testing.T, test func(*testing.T, filterType)) {
	t.Helper()
	eachOf(t, filterTypes, test)
}

// storedSet is what every type that can be stored and loaded offers.
type storedSet interface {
	keySet
	io.WriterTo
	io.ReaderFrom
	encoding.BinaryMarshaler
	encoding.BinaryAppender
	encoding.BinaryUnmarshaler
	loader() loader
}

type storedType struct {
	name, sample string
	concurrent   bool
	zero         func() storedSet
	sized        func(n uint64, rate float64, opts ...Option) (storedSet, error)
}

var storedTypes = []storedType{
	{"Filter", "k6", false, func() storedSet { return new(Filter) },
		func(n uint64, rate float64, opts ...Option) (storedSet, error) { return New(n, rate, opts...) }},
	{"Atomic", "k6", true, func() storedSet { return new(AtomicFilter) },
		func(n uint64, rate float64, opts ...Option) (storedSet, error) { return NewAtomic(n, rate, opts...) }},
	{"Sharded", "k6", true, func() storedSet { return new(ShardedAtomicFilter) },
		func(n uint64, rate float64, opts ...Option) (storedSet, error) {
			return NewShardedAtomic(n, rate, 0, opts...)
		}},
	{"Counting", "counting", false, func() storedSet { return new(CountingFilter) },
		func(n uint64, rate float64, opts ...Option) (storedSet, error) { return NewCounting(n, rate, opts...) }},
	{"Scalable", "scalable", true, func() storedSet { return new(ScalableFilter) },
		func(n uint64, rate float64, opts ...Option) (storedSet, error) {
			return NewScalable(n/10, rate, opts...)
		}},
	{"Rotating", "rotating", true, func() storedSet { return new(RotatingFilter) },
		func(n uint64, rate float64, opts ...Option) (storedSet, error) {
			return NewRotating(n, rate, 3, opts...)
		}},
}

func eachStoredType(t *testing.T, test func(*testing.T, storedType)) {
	t.Helper()
	for _, st := range storedTypes {
		t.Run(st.name, func(t *testing.T) { test(t, st) })
	}
}

func (st storedType) holding(hashes []uint64) storedSet {
	f := must(st.sized(uint64(len(hashes)), 1e-3))
	f.AddHashBatch(hashes)
	return f
}

func eachConcurrentType(t *testing.T, test func(*testing.T, filterType)) {
	t.Helper()
	eachKernel(t, func(t *testing.T) { eachOf(t, typesNamed(filterTypes, "Atomic", "Sharded"), test) })
}
