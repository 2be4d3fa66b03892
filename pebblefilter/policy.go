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
	builders, err := poolOf(func() (*bloom.Builder, error) { return bloom.NewBuilder(bitsPerKey) })
	if err != nil {
		return nil, err
	}
	return bloomPolicy{builders}, nil
}

// NewRibbonPolicy is [NewPolicy] for the filters of package ribbon, with 1 to 32 bits
// per key. They need about two thirds of the bits for the same rate, and take longer to
// build. On a database that may have tables with another filter, use [ApplyRibbon].
func NewRibbonPolicy(bitsPerKey float64) (pebble.FilterPolicy, error) {
	builders, err := poolOf(func() (*ribbon.Builder, error) { return ribbon.NewBuilderForBits(bitsPerKey) })
	if err != nil {
		return nil, err
	}
	return ribbonPolicy{builders}, nil
}

type bloomPolicy struct{ builders *sync.Pool }

func (bloomPolicy) Name() string { return bloomName }

func (bloomPolicy) MayContain(_ pebble.FilterType, filter, key []byte) bool {
	return bloom.MayContain(filter, key)
}

func (p bloomPolicy) NewWriter(pebble.FilterType) pebble.FilterWriter {
	return &bloomWriter{loan[*bloom.Builder]{pool: p.builders}}
}

type ribbonPolicy struct{ builders *sync.Pool }

func (ribbonPolicy) Name() string { return ribbonName }

func (ribbonPolicy) MayContain(_ pebble.FilterType, filter, key []byte) bool {
	return ribbon.MayContain(filter, key)
}

func (p ribbonPolicy) NewWriter(pebble.FilterType) pebble.FilterWriter {
	return &ribbonWriter{loan[*ribbon.Builder]{pool: p.builders}}
}

// Each writer has its own AddKey, since one more call for each key slows bloom's build by a sixth.
// AddKey gets a key's prefix once for each version of the key, and the Builder drops the repeats.
type (
	bloomWriter  struct{ loan[*bloom.Builder] }
	ribbonWriter struct{ loan[*ribbon.Builder] }
)

func (w *bloomWriter) AddKey(key []byte) {
	if w.borrowed == nil {
		w.borrow()
	}
	w.borrowed.AddHash(bloom.Hash(key))
}

func (w *ribbonWriter) AddKey(key []byte) {
	if w.borrowed == nil {
		w.borrow()
	}
	w.borrowed.AddHash(bloom.Hash(key))
}

type builder interface {
	*bloom.Builder | *ribbon.Builder
	Finish(dst []byte) []byte
}

// Pebble makes a writer for each table, so a pool is what lets a Builder reuse its memory.
func poolOf[B builder](newBuilder func() (B, error)) (*sync.Pool, error) {
	if _, err := newBuilder(); err != nil {
		return nil, err
	}
	return &sync.Pool{New: func() any {
		b, _ := newBuilder() // its parameters have passed above
		return b
	}}, nil
}

// A loan holds one of a pool's Builders, from a table's first key until Finish.
type loan[B builder] struct {
	pool     *sync.Pool
	borrowed B
}

func (l *loan[B]) borrow() { l.borrowed = l.pool.Get().(B) }

func (l *loan[B]) Finish(dst []byte) []byte {
	if l.borrowed == nil {
		l.borrow()
	}
	dst = l.borrowed.Finish(dst)
	l.pool.Put(l.borrowed)
	l.borrowed = nil
	return dst
}
