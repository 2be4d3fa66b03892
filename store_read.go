package bloom

import (
	"bytes"
	"errors"
	"io"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// A loader reads a stored filter into a filter. It does so in two steps, so that
// the filter changes only once the checksum has passed.
type loader struct {
	kind stored.Kind
	// decode reads what follows the first header. Calling commit replaces the filter.
	decode func(r *stored.Reader, h stored.Header) (commit func() error, err error)
}

func (l loader) readFrom(from io.Reader) (int64, error) {
	r := stored.NewStreamReader(from)
	err := l.load(r)
	return r.BytesRead(), err
}

func (l loader) unmarshal(data []byte) error {
	return l.load(stored.NewWholeReader(bytes.NewReader(data), int64(len(data))))
}

func (l loader) load(r *stored.Reader) error {
	h, err := r.Header(l.kind)
	if err != nil {
		return err
	}
	if h.Kind == stored.KindCounting { // of which only the counters are stored
		size := h.Blocks * kernel.BlockBytes
		r.Expect(stored.HeaderBytes+4*size+stored.ChecksumBytes, 5*size)
	}
	commit, err := l.decode(r, h)
	if err != nil {
		return err
	}
	if err := r.Finish(); err != nil {
		return err
	}
	return commit()
}

// plainLoader passes a plain filter to adopt, as a core for one writer.
func plainLoader(adopt func(core) error) loader {
	return loader{stored.KindPlain, func(r *stored.Reader, h stored.Header) (func() error, error) {
		c, err := readCore(r, h)
		return func() error { return adopt(c) }, err
	}}
}

func paramsIn(h stored.Header) Params { return paramsOf(h.Shape, h.Seed, h.MaxKeys) }

// readCore reads the blocks that follow a plain header.
func readCore(r *stored.Reader, h stored.Header) (core, error) {
	base, err := r.CacheLines(h.Blocks)
	if err != nil {
		return core{}, err
	}
	c := coreAt(base, paramsIn(h))
	c.bulk = h.Count
	mem.FromLittleEndian(kernel.WordsOf(c.array.All()))
	return c, nil
}

// readParts reads the parts that follow a header, oldest first. Each must pass check
// before it is allocated. The caller has checked their number.
func readParts(r *stored.Reader, h stored.Header, check func(i int, part Params) bool) (parts []*core, err error) {
	r.Expect(claimOfParts(h))
	for i := range int(h.Parts) {
		part, err := r.Header(stored.KindPlain)
		if errors.Is(err, ErrIncompatible) {
			return nil, errs.Corrupt("part %d is not a plain filter", i)
		}
		if err != nil {
			return nil, err
		}
		if !check(i, paramsIn(part)) {
			return nil, errs.Corrupt("part %d has %+v, which does not go with the filter's %+v", i, paramsIn(part), paramsIn(h))
		}
		c, err := readCore(r, part)
		if err != nil {
			return nil, err
		}
		parts = append(parts, &c)
	}
	return parts, nil
}

// claimOfParts returns the stored length of the filter that starts with h, and the memory that it takes.
func claimOfParts(h stored.Header) (length, memory uint64) {
	length = stored.HeaderBytes + stored.ChecksumBytes
	blocks := h.Blocks
	for range h.Parts {
		length += stored.HeaderBytes + blocks*kernel.BlockBytes
		memory += mem.Rounded(blocks * kernel.BlockBytes)
		if h.Kind == stored.KindScalable {
			blocks = min(2*blocks, stored.MaxBlocks)
		}
	}
	return length, memory
}

// coreInStored returns a core on the very bytes of a plain filter with this header.
func coreInStored(filter []byte, h stored.Header) core {
	return core{array: kernel.ArrayInStored(filter, h.Shape, h.Seed), params: paramsIn(h), bulk: h.Count}
}
