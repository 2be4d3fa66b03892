package bloom

import (
	"io"
	"iter"
	"slices"
	"weak"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// WriteTo writes the filter with all its generations, and the time that Advance has reached.
// Adds and rotations may go on meanwhile: the result holds every key that the filter had at
// the call. For that a generation that is dropped stays in memory until it is written. If
// there is no memory for that, its place in the result gets all keys that are still live.
func (f *RotatingFilter) WriteTo(w io.Writer) (int64, error) {
	records, done := f.records()
	defer done()
	return writeRecords(w, records)
}

// MarshalBinary returns the bytes that WriteTo writes.
func (f RotatingFilter) MarshalBinary() ([]byte, error) { return f.AppendBinary(nil) }

// AppendBinary appends the bytes that WriteTo writes.
func (f *RotatingFilter) AppendBinary(dst []byte) ([]byte, error) {
	records, done := f.records()
	defer done()
	return appendRecords(dst, records)
}

// ReadFrom is as [Filter.ReadFrom], for what a RotatingFilter wrote. It replaces the
// settings too: compare Generations and Params with those that you expect.
func (f *RotatingFilter) ReadFrom(r io.Reader) (int64, error) { return f.loader().readFrom(r) }

// UnmarshalBinary is as [Filter.UnmarshalBinary], for what a RotatingFilter wrote.
func (f *RotatingFilter) UnmarshalBinary(data []byte) error {
	return f.loader().unmarshal(data)
}

func (f *RotatingFilter) loader() loader { return loader{stored.KindRotating, f.decode} }

func (f *RotatingFilter) decode(r *stored.Reader, h stored.Header) (func() error, error) {
	if h.Parts < minGenerations || h.Parts > maxGenerations {
		return nil, errs.Corrupt("%d generations is not from %d to %d", h.Parts, minGenerations, maxGenerations)
	}
	all, err := readParts(r, h, func(_ int, p Params) bool { return p == paramsIn(h) })
	return func() error {
		slices.Reverse(all)
		var newestKeys uint64
		if h.Window.RotatesWhenFull {
			newestKeys = storedKeys(all[0], h.Count)
		}
		*f = rotatingOf(all, h.Window, newestKeys)
		return nil
	}, err
}

// records holds on to the generations until done is called.
func (f *RotatingFilter) records() (records []record, done func()) {
	if f.state == nil {
		return nil, func() {}
	}
	f.state.changing.Lock()
	defer f.state.changing.Unlock()
	all := f.parts()
	whole := headerOf(stored.KindRotating, all[0].params, 0)
	whole.Parts, whole.Window.WithoutRenewal = uint32(len(all)), f.keepsAge
	whole.Window.Time, whole.Window.Timed = f.clock.latest()
	if whole.Window.RotatesWhenFull = f.rotatesWhenFull; f.rotatesWhenFull {
		whole.Count = f.state.room.takeBack(all[0])
	}
	records = []record{{Header: whole}}

	leases := make([]lease, len(all))
	for i, c := range slices.Backward(all) {
		f.leases.add(&leases[i], c)
		records = append(records, record{Header: headerOf(stored.KindPlain, c.params, c.Count()), spans: f.leasedSpans(&leases[i])})
	}
	return records, func() {
		for i := range leases {
			f.release(&leases[i])
		}
	}
}

// leasedSpans yields a generation's blocks, and gives it up after the last.
func (f *RotatingFilter) leasedSpans(l *lease) iter.Seq2[uint64, []kernel.Block] {
	return func(yield func(uint64, []kernel.Block) bool) {
		defer f.release(l)
		for from, span := range l.generation.spans(pieceBlocks) {
			f.mendIfEmptied(l, from, span)
			if !yield(from, span) {
				return
			}
		}
	}
}

// mendIfEmptied follows the copying of a span. A key of the generation that is still live
// has been renewed in another, and no rotation can take it from there while the lock is held.
func (f *RotatingFilter) mendIfEmptied(l *lease, from uint64, span []kernel.Block) {
	f.state.changing.Lock()
	defer f.state.changing.Unlock()
	if !l.emptied {
		return
	}
	other := make([]kernel.Block, len(span))
	for _, c := range f.parts() {
		c.copyTo(other, from)
		for i := range span {
			span[i].SetUnion(&span[i], &other[i])
		}
	}
}

func (f *RotatingFilter) release(l *lease) {
	f.state.changing.Lock()
	defer f.state.changing.Unlock()
	f.leases.remove(l)
}

// A lease is a generation that a WriteTo has yet to write.
type lease struct {
	generation *core // nil once it is given up
	dropped    bool  // by a rotation, which has left it to its leases
	emptied    bool  // by a rotation that had no memory to do otherwise
}

// A leaseTable lets rotations and WriteTo calls run side by side, with neither waiting for the other to end.
type leaseTable struct {
	byGeneration map[*core][]*lease
	spare        weak.Pointer[core] // dropped and written; good for another rotation until it is collected
}

func (t *leaseTable) add(l *lease, generation *core) {
	if t.byGeneration == nil {
		t.byGeneration = map[*core][]*lease{}
	}
	l.generation, t.byGeneration[generation] = generation, append(t.byGeneration[generation], l)
}

func (t *leaseTable) remove(l *lease) {
	c := l.generation
	if c == nil {
		return
	}
	l.generation = nil
	if t.byGeneration[c] = slices.DeleteFunc(t.byGeneration[c], func(other *lease) bool { return other == l }); len(t.byGeneration[c]) > 0 {
		return
	}
	if delete(t.byGeneration, c); len(t.byGeneration) == 0 {
		t.byGeneration = nil // a map never shrinks
	}
	if l.dropped {
		t.spare = weak.Make(c)
	}
}

// emptyInPlaceOf returns an empty generation to follow one that lookups no longer ask.
// That is the same one, unless it is leased and there is memory for another.
func (t *leaseTable) emptyInPlaceOf(dropped *core, all stack) *core {
	if leases := t.byGeneration[dropped]; leases != nil {
		fresh := t.freshLike(all)
		for _, l := range leases {
			l.dropped, l.emptied = fresh != nil, l.emptied || fresh == nil
		}
		if fresh != nil {
			return fresh
		}
	}
	dropped.empty()
	return dropped
}

// freshLike returns another empty generation, or nil if there is no memory for one.
func (t *leaseTable) freshLike(all stack) *core {
	if c := t.spare.Value(); c != nil {
		t.spare = weak.Pointer[core]{}
		c.empty()
		return c
	}
	p, held := all[0].params, all.bytes()
	for _, leases := range t.byGeneration {
		held += uint64(kernel.OneIf(leases[0].dropped)) * p.Bytes()
	}
	if mem.CheckGrowth(held, p.Bytes()) != nil {
		return nil
	}
	c, err := newCore(p)
	if err != nil {
		return nil
	}
	c.share(lockedWrites, 0)
	return &c
}
