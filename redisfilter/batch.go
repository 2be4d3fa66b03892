package redisfilter

import (
	"context"
	"fmt"

	"github.com/bloom/bloom"
)

// roundBits bounds the memory of a pipeline, and keeps it well inside the client's timeouts.
const roundBits = 200_000

type op int

const (
	opTest op = iota
	opAdd
	opTestAndAdd
)

// A keyList gives the hashes of a batch one at a time, so that they take no memory.
type keyList struct {
	len  int
	hash func(i int) uint64
}

func hashesOf(keys [][]byte) keyList {
	return keyList{len(keys), func(i int) uint64 { return bloom.Hash(keys[i]) }}
}

func hashList(hashes []uint64) keyList {
	return keyList{len(hashes), func(i int) uint64 { return hashes[i] }}
}

// batch leaves true every answer that did not arrive, and all of them if a lookup fails.
func (f *Filter) batch(ctx context.Context, o op, keys keyList, found []bool) (hits int, err error) {
	if len(found) < keys.len {
		err = fmt.Errorf("%w: found has length %d, and must be as long as the %d keys", bloom.ErrInvalidParams, len(found), keys.len)
	}
	found = found[:min(len(found), keys.len)]
	setAll(found)
	switch {
	case err != nil:
	case o == opTest:
		if err = f.eachRound(keys, found, func(r round) error { return r.test(ctx) }); err != nil {
			setAll(found)
		}
	default:
		err = f.writing(ctx, func(f *Filter) error {
			var lost error // does not stop adds, since the other parts take their keys
			err := f.eachRound(keys, found, func(r round) error {
				if o == opTestAndAdd {
					return r.testAndAdd(ctx, &lost)
				}
				return r.add(ctx, o, &lost)
			})
			return both(lost, err)
		})
	}
	for _, present := range found {
		if present {
			hits++
		}
	}
	return hits, err
}

func (f *Filter) eachRound(keys keyList, found []bool, run func(round) error) (err error) {
	for from, step := 0, roundBits/f.params.K; from < keys.len && err == nil; from += step {
		err = run(f.newRound(keys, from, found[from:min(from+step, keys.len)]))
	}
	return err
}

func setAll(found []bool) {
	for i := range found {
		found[i] = true
	}
}

// A round is the keys of one pipeline. Its lines are numbered key by key. It sets
// found to false for each key that lacks a bit.
type round struct {
	*Filter
	lineParts []uint64 // the part of each line
	offsets   []uint64 // the bits of each line in its part
	found     []bool
}

// newRound takes as many keys as found has room for, starting at first.
func (f *Filter) newRound(keys keyList, first int, found []bool) round {
	r := round{f, make([]uint64, len(found)*f.params.Lines), make([]uint64, 0, len(found)*f.params.K), found}
	for i := range found {
		r.offsets = f.params.AppendPositions(r.offsets, keys.hash(first+i))
	}
	for line := range r.lineParts {
		bits := r.bitsOf(line)
		for i, position := range bits {
			r.lineParts[line], bits[i] = place(position)
		}
	}
	return r
}

func (r round) bitsPerLine() int { return r.params.K / r.params.Lines }

func (r round) bitsOf(line int) []uint64 { return r.offsets[line*r.bitsPerLine():][:r.bitsPerLine()] }

func (r round) lacks(line int) { r.found[line/r.params.Lines] = false }

// A group is lines of one part, which one command handles.
type group struct {
	part  uint64
	key   string
	lines []int
}

// groups keeps the lines of each part in their order.
func (r round) groups(mostLines int) (all []*group) {
	open := map[uint64]*group{}
	for line, part := range r.lineParts {
		g := open[part]
		if g == nil || len(g.lines) == mostLines {
			g = &group{part: part, key: r.partKey(part)}
			open[part], all = g, append(all, g)
		}
		g.lines = append(g.lines, line)
	}
	return all
}
