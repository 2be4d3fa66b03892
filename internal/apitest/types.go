package apitest

import (
	"encoding"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

// plainFilter is what the three filters offer.
type plainFilter interface {
	storedSet
	bloom.Source
	Merge(other bloom.Source) error
	Cap() uint64
	K() int
	NumBlocks() uint64
	EstimatedCount() uint64
	EstimatedFillRatio() float64
	EstimatedFalsePositiveRate() float64
	Snapshot() *bloom.Filter
}

// FilterType is one of the three filters that store the same bytes.
type FilterType struct {
	Name       string
	withParams func(bloom.Params) (plainFilter, error)
	sized      func(uint64, float64, ...bloom.Option) (plainFilter, error)
	zero       func() plainFilter
}

// FilterTypes has all three.
var FilterTypes = []FilterType{
	{
		"Filter",
		func(p bloom.Params) (plainFilter, error) { return bloom.NewWithParams(p) },
		func(n uint64, rate float64, opts ...bloom.Option) (plainFilter, error) {
			return bloom.New(n, rate, opts...)
		},
		func() plainFilter { return new(bloom.Filter) },
	},
	{
		"Atomic",
		func(p bloom.Params) (plainFilter, error) { return bloom.NewAtomicWithParams(p) },
		func(n uint64, rate float64, opts ...bloom.Option) (plainFilter, error) {
			return bloom.NewAtomic(n, rate, opts...)
		},
		func() plainFilter { return new(bloom.AtomicFilter) },
	},
	{
		"Sharded",
		func(p bloom.Params) (plainFilter, error) { return bloom.NewShardedAtomicWithParams(p, 0) },
		func(n uint64, rate float64, opts ...bloom.Option) (plainFilter, error) {
			return bloom.NewShardedAtomic(n, rate, 0, opts...)
		},
		func() plainFilter { return new(bloom.ShardedAtomicFilter) },
	},
}

// Make returns an empty filter.
func (ft FilterType) Make(p bloom.Params) plainFilter { return must(ft.withParams(p)) }

// typesNamed chooses fixtures by name, and panics on a name that the table lacks.
func typesNamed[T fmt.Stringer](table []T, names ...string) (chosen []T) {
	for _, name := range names {
		chosen = append(chosen, table[slices.IndexFunc(table, func(entry T) bool { return entry.String() == name })])
	}
	return chosen
}

func (ft FilterType) String() string { return ft.Name }
func (st storedType) String() string { return st.Name }

func eachOf(t *testing.T, types []FilterType, test func(*testing.T, FilterType)) {
	t.Helper()
	for _, ft := range types {
		t.Run(ft.Name, func(t *testing.T) { test(t, ft) })
	}
}

// EachType runs a test on each of FilterTypes.
func EachType(t *testing.T, test func(*testing.T, FilterType)) {
	t.Helper()
	eachOf(t, FilterTypes, test)
}

// storedSet is what every type that can be stored and loaded offers.
type storedSet interface {
	testkit.KeySet
	io.WriterTo
	io.ReaderFrom
	encoding.BinaryMarshaler
	encoding.BinaryAppender
	encoding.BinaryUnmarshaler
	Stats() bloom.Stats
}

type storedType struct {
	Name, sample string
	Concurrent   bool
	zero         func() storedSet
	Sized        func(n uint64, rate float64, opts ...bloom.Option) (storedSet, error)
}

// StoredTypes has every type that can be added to.
var StoredTypes = []storedType{
	{"Filter", "k6", false, func() storedSet { return new(bloom.Filter) },
		func(n uint64, rate float64, opts ...bloom.Option) (storedSet, error) {
			return bloom.New(n, rate, opts...)
		}},
	{"Atomic", "k6", true, func() storedSet { return new(bloom.AtomicFilter) },
		func(n uint64, rate float64, opts ...bloom.Option) (storedSet, error) {
			return bloom.NewAtomic(n, rate, opts...)
		}},
	{"Sharded", "k6", true, func() storedSet { return new(bloom.ShardedAtomicFilter) },
		func(n uint64, rate float64, opts ...bloom.Option) (storedSet, error) {
			return bloom.NewShardedAtomic(n, rate, 0, opts...)
		}},
	{"Counting", "counting", false, func() storedSet { return new(bloom.CountingFilter) },
		func(n uint64, rate float64, opts ...bloom.Option) (storedSet, error) {
			return bloom.NewCounting(n, rate, opts...)
		}},
	{"Scalable", "scalable", true, func() storedSet { return new(bloom.ScalableFilter) },
		func(n uint64, rate float64, opts ...bloom.Option) (storedSet, error) {
			return bloom.NewScalable(n/10, rate, opts...)
		}},
	{"Rotating", "rotating", true, func() storedSet { return new(bloom.RotatingFilter) },
		func(n uint64, rate float64, opts ...bloom.Option) (storedSet, error) {
			return bloom.NewRotating(n, rate, 3, opts...)
		}},
}

func eachStoredType(t *testing.T, test func(*testing.T, storedType)) {
	t.Helper()
	for _, st := range StoredTypes {
		t.Run(st.Name, func(t *testing.T) { test(t, st) })
	}
}

func (st storedType) holding(hashes []uint64) storedSet {
	f := must(st.Sized(uint64(len(hashes)), 1e-3))
	f.AddHashBatch(hashes)
	return f
}

// EachConcurrentType runs a test on the two plain filters for many writers, on every kernel.
func EachConcurrentType(t *testing.T, test func(*testing.T, FilterType)) {
	t.Helper()
	testkit.EachKernel(t, func(t *testing.T) { eachOf(t, typesNamed(FilterTypes, "Atomic", "Sharded"), test) })
}

// CountingWith returns an empty CountingFilter of any shape, which only a stored one can give.
func CountingWith(p bloom.Params) *bloom.CountingFilter {
	shape := stored.Shape{Blocks: p.Blocks, K: p.K, Lines: p.Lines}
	data := stored.Header{Kind: stored.KindCounting, Shape: shape, Seed: p.Seed}.Append(nil)
	data = append(data, make([]byte, p.Bytes()*kernel.CounterBits+stored.ChecksumBytes)...)
	stored.PutChecksum(data)
	f := new(bloom.CountingFilter)
	must(0, f.UnmarshalBinary(data))
	return f
}

// BodyOf returns what a filter stores between its header and its checksum: blocks, or counters.
func BodyOf(f encoding.BinaryMarshaler) []byte {
	data := must(f.MarshalBinary())
	return data[stored.HeaderBytes : len(data)-stored.ChecksumBytes]
}

func must[T any](v T, err error) T { return testkit.Must(v, err) }
