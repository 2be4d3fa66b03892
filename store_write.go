package bloom

import (
	"io"
	"iter"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// A record is a header and what follows it: blocks, counters, or nothing. A stored
// filter is one or more records and a checksum, and a zero filter has no records.
type record struct {
	stored.Header
	spans    iter.Seq2[uint64, []kernel.Block] // of at most pieceBlocks
	counters []byte
}

const pieceBlocks = stored.PieceBytes / kernel.BlockBytes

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
func writeBlocks(w *stored.Writer, spans iter.Seq2[uint64, []kernel.Block]) {
	var scratch []uint64
	for _, span := range spans {
		if !w.Put(mem.LittleEndianBytes(kernel.WordsOf(span), &scratch)) {
			return
		}
	}
}

// outputOf is the zero Output for no records.
func outputOf(records []record) stored.Output {
	if len(records) == 0 {
		return stored.Output{}
	}
	return stored.Output{Size: storedSize(records), Write: func(to io.Writer) (int64, error) { return writeRecords(to, records) }}
}

func appendRecords(dst []byte, records []record) ([]byte, error) {
	if len(records) == 0 {
		return dst, errZeroFilter
	}
	return outputOf(records).Append(dst)
}

// storedSize returns the number of bytes that writeRecords writes.
func storedSize(records []record) uint64 {
	size := uint64(stored.ChecksumBytes)
	for _, r := range records {
		size += stored.HeaderBytes + uint64(len(r.counters))
		if r.spans != nil {
			size += r.Blocks * kernel.BlockBytes
		}
	}
	return size
}

// The storing methods of the three filters, which all write the same bytes.

func (f *writer) records() []record {
	if f.array.Base == nil {
		return nil
	}
	return []record{plainRecord(&f.core, f.Count())}
}

// WriteTo writes the filter in the format of docs/format.md, through a small
// buffer. A concurrent filter may be added to meanwhile: the result holds every
// key that was added before the call.
func (f *writer) WriteTo(to io.Writer) (int64, error) { return writeRecords(to, f.records()) }

// MarshalBinary returns the bytes that WriteTo writes.
func (f writer) MarshalBinary() ([]byte, error) { return appendRecords(nil, f.records()) }

// AppendBinary appends the bytes that WriteTo writes.
func (f *writer) AppendBinary(dst []byte) ([]byte, error) { return appendRecords(dst, f.records()) }
