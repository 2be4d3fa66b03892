package pebblefilter

import (
	"sync"

	"github.com/cockroachdb/pebble/v2"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/ribbon"
)

// A policy's name is stored in every table, and can never change. Pebble reads a table
// with the first policy that has the name, so all sizes share one, and every parameter
// is in the filter's bytes.
const (
	bloomName  = "bloom.Blocked512"
	ribbonName = "bloom.Ribbon32"
)

// NewPolicy returns a policy that writes Bloom filters of bitsPerKey, from 1 to 64, and
// reads those of any size. The error is [bloom.ErrInvalidParams].
//
// Pebble silently ignores the filters of a policy that is not in its options. On
// a database that may have tables with another filter, use [Apply].
func NewPolicy(bitsPerKey float64) (pebble.FilterPolicy, error) {
	w, err := newWriters(func() (builder, error) { return bloom.NewBuilder(bitsPerKey) })
	if err != nil {
		return nil, err
	}
	return bloomPolicy{w}, nil
}

// NewRibbonPolicy is [NewPolicy] for the filters of package ribbon, with 1 to 32 bits
// per key. They need about two thirds of the bits for the same rate, and take longer to
// build. On a database that may have tables with another filter, use [ApplyRibbon].
func NewRibbonPolicy(bitsPerKey float64) (pebble.FilterPolicy, error) {
	w, err := newWriters(func() (builder, error) { return ribbon.NewBuilderForBits(bitsPerKey) })
	if err != nil {
		return nil, err
	}
	return ribbonPolicy{w}, nil
}

type bloomPolicy struct{ *writers }

func (bloomPolicy) Name() string { return bloomName }

func (bloomPolicy) MayContain(_ pebble.FilterType, filter, key []byte) bool {
	return bloom.MayContain(filter, key)
}

type ribbonPolicy struct{ *writers }

func (ribbonPolicy) Name() string { return ribbonName }

func (ribbonPolicy) MayContain(_ pebble.FilterType, filter, key []byte) bool {
	return ribbon.MayContain(filter, key)
}

// A builder is the Builder of either package.
type builder interface {
	Add(key []byte)
	Finish(dst []byte) []byte
}

// Pebble makes a writer for each table, so the pool is what lets a builder reuse its memory.
type writers struct{ builders sync.Pool }

func newWriters(newBuilder func() (builder, error)) (*writers, error) {
	if _, err := newBuilder(); err != nil {
		return nil, err
	}
	w := new(writers)
	w.builders.New = func() any {
		b, _ := newBuilder() // its parameters have passed above
		return b
	}
	return w, nil
}

func (w *writers) NewWriter(pebble.FilterType) pebble.FilterWriter { return &writer{pool: &w.builders} }

type writer struct {
	pool     *sync.Pool
	borrowed builder // from the first key until Finish
}

func (w *writer) builder() builder {
	if w.borrowed == nil {
		w.borrowed = w.pool.Get().(builder)
	}
	return w.borrowed
}

// AddKey gets a key's prefix once for each version of the key. The builder drops the repeats.
func (w *writer) AddKey(key []byte) { w.builder().Add(key) }

func (w *writer) Finish(dst []byte) []byte {
	dst = w.builder().Finish(dst)
	w.pool.Put(w.borrowed)
	w.borrowed = nil
	return dst
}
