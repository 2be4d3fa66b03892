// Package pebblefilter makes bloom or ribbon the table filter of a Pebble database.
//
// Call [Apply] or [ApplyRibbon] on the options before opening the database. An existing
// database needs no migration: each table is read with the filter that it was written with.
package pebblefilter

import (
	"fmt"
	"maps"

	"github.com/cockroachdb/pebble/v2"
	pebblebloom "github.com/cockroachdb/pebble/v2/bloom"

	"github.com/bloom/bloom"
)

const levelCount = len(pebble.Options{}.Levels)

// Apply sets the filter of each level of opts, from L0 on. The last entry of
// bitsPerKey serves the remaining levels, and 0 means no filter. It also registers
// both of this package's policies, Pebble's own, and any that it replaces, so that
// existing tables keep using their filters.
//
// Pebble's Get never reads the filters of the last level, L6: they only serve
// iterators with UseL6Filters.
//
// The error is [bloom.ErrInvalidParams], and then opts is unchanged.
func Apply(opts *pebble.Options, bitsPerKey []float64) error {
	return apply(opts, bitsPerKey, levelCount)
}

// ApplyRibbon is [Apply] with ribbon filters in fromLevel, from 0 to 6, and the levels
// below it. Those levels take at most 32 bits per key. The levels above get Bloom
// filters, which are faster to build, for tables that are soon compacted away.
func ApplyRibbon(opts *pebble.Options, bitsPerKey []float64, fromLevel int) error {
	if fromLevel < 0 || fromLevel >= levelCount {
		return fmt.Errorf("%w: level %d is not from 0 to %d", bloom.ErrInvalidParams, fromLevel, levelCount-1)
	}
	return apply(opts, bitsPerKey, fromLevel)
}

func apply(opts *pebble.Options, bitsPerKey []float64, firstRibbon int) error {
	if opts == nil {
		return fmt.Errorf("%w: the options are nil", bloom.ErrInvalidParams)
	}
	if len(bitsPerKey) < 1 || len(bitsPerKey) > levelCount {
		return fmt.Errorf("%w: bits per key for %d levels, not for 1 to %d", bloom.ErrInvalidParams, len(bitsPerKey), levelCount)
	}
	readers, err := newReaders()
	if err != nil {
		return err
	}
	levels, newPolicy := opts.Levels, NewPolicy
	for i := range levels {
		if old := levels[i].FilterPolicy; old != nil && old != pebble.NoFilterPolicy {
			readers[old.Name()] = old
		}
		if i == firstRibbon {
			newPolicy = NewRibbonPolicy
		}
		levels[i].FilterPolicy = pebble.NoFilterPolicy // nil would inherit from the level above
		if bits := bitsPerKey[min(i, len(bitsPerKey)-1)]; bits != 0 {
			if levels[i].FilterPolicy, err = newPolicy(bits); err != nil {
				return fmt.Errorf("%w, for level %d", err, i)
			}
		}
	}
	maps.Copy(readers, opts.Filters) // a new map, since clones of the options share theirs
	opts.Levels, opts.Filters = levels, readers
	return nil
}

// newReaders returns a policy of each name. Its bits do not matter to what it can read.
func newReaders() (map[string]pebble.FilterPolicy, error) {
	const bits = 10
	readers := map[string]pebble.FilterPolicy{pebblebloom.FilterPolicy(bits).Name(): pebblebloom.FilterPolicy(bits)}
	for _, newPolicy := range []func(float64) (pebble.FilterPolicy, error){NewPolicy, NewRibbonPolicy} {
		policy, err := newPolicy(bits)
		if err != nil {
			return nil, err
		}
		readers[policy.Name()] = policy
	}
	return readers, nil
}
