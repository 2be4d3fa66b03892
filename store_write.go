package bloom

import (
	"bytes"
	"io"
	"iter"
	"slices"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// A record is a header and what follows it: blocks, counters, or nothing. A stored
// filter is one or more records and a checksum, and a zero filter has no records.
type record struct {
	stored.Header
	spans    iter.Seq2[uint64, []block] // of at most pieceBlocks
	counters []byte
}

const pieceBlocks = stored.PieceBytes / blockBytes

func headerOf(kind stored.Kind, p Params, count uint64) stored.Header {
	return stored.Header{Kind: kind, Shape: p.shape(), Seed: p.Seed, MaxKeys: p.MaxKeys, Count: count}
}

func plainRecord(c *core, count uint64) record {
	return record{Header: headerOf(stored.KindPlain, c.params, count), spans: c.spans(pieceBlocks)}
}

func writeRecords(to io.Writer, records []record) (int64, error) {
	if len(records) == 0 {
		return 0, errZeroFilter
	}
	w := stored.NewWriter(to)
	for _, r := range records {
		w.Put(r.Append(nil))
		if r.spans != nil {
			writeBlocks(w, r.spans)
		}
		w.Put(r.counters)
	}
	return w.Finish()
}

// writeBlocks checksums the very bytes that it writes: of a live filter, spans gives a copy.
func writeBlocks(w *stored.Writer, spans iter.Seq2[uint64, []block]) {
	var scratch []uint64
	for _, span := range spans {
		if !w.Put(mem.LittleEndianBytes(wordsOf(span), &scratch)) {
			return
		}
	}
}

func appendRecords(dst []byte, records []record) ([]byte, error) {
	size := storedSize(records)
	if size > uint64(cap(dst)-len(dst)) {
		if err := mem.Check(uint64(len(dst)) + size); err != nil {
			return dst, errs.TooLarge(err)
		}
	}
	buffer := bytes.NewBuffer(slices.Grow(dst, int(size)))
	_, err := writeRecords(buffer, records)
	return buffer.Bytes(), err
}

// storedSize returns the number of bytes that writeRecords writes.
func storedSize(records []record) uint64 {
	size := uint64(stored.ChecksumBytes)
	for _, r := range records {
		size += stored.HeaderBytes + uint64(len(r.counters))
		if r.spans != nil {
			size += r.Blocks * blockBytes
		}
	}
	return size
}
