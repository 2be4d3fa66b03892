package cuckoo

import (
	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// readTable trusts nothing that could lead a later call astray, whatever the checksum says.
func readTable(r *stored.Reader) (*table, error) {
	b, err := r.RawHeader(stored.KindCuckoo)
	if err != nil {
		return nil, err
	}
	h, err := parseHeader(b)
	if err != nil {
		return nil, err
	}
	r.Expect(h.storedSize(), h.bytes())
	base, err := r.CacheLines(h.lines())
	if err != nil {
		return nil, err
	}
	t := newTable(h.shape, base)
	mem.FromLittleEndian(t.words)
	if err := t.readRecords(r, h.records); err != nil {
		return nil, err
	}
	if err := r.Finish(); err != nil {
		return nil, err
	}
	if err := t.countEntries(); err != nil {
		return nil, err
	}
	if t.twins = h.twins; t.count() != h.count || t.twins > t.entries/2 {
		return nil, errs.Corrupt("it claims %d adds and %d twins, and holds %d entries and %d repeats",
			h.count, h.twins, t.entries, t.repeats.total)
	}
	return t, nil
}

func (t *table) readRecords(r *stored.Reader, n uint64) error {
	buffer := make([]byte, min(pieceBytes, n*recordBytes))
	var last uint64
	for left := n * recordBytes; left > 0; {
		piece := buffer[:min(left, uint64(len(buffer)))]
		if err := r.Fill(piece); err != nil {
			return err
		}
		for left -= uint64(len(piece)); len(piece) > 0; piece = piece[recordBytes:] {
			id, count := le.Uint64(piece), le.Uint64(piece[8:])
			switch {
			case id <= last:
				return errs.Corrupt("the record of ID %d is out of order", id)
			case !t.hasID(id):
				return errs.Corrupt("ID %d has a record of repeats, and no entry", id)
			case count == 0 || count > min(t.repeats.maxCount(), maxCount-t.repeats.total):
				return errs.Corrupt("ID %d cannot have %d repeats", id, count)
			}
			if err := t.repeats.add(id, count, false); err != nil {
				return err
			}
			last = id
		}
	}
	return nil
}

func (t *table) hasID(id uint64) bool {
	p := place{First: id >> t.printBits, Print: id & (1<<t.printBits - 1)}
	if p.First >= t.windows || p.Print == 0 {
		return false
	}
	p.Second = t.After(p.First, t.Distance(p.Print))
	own, _ := t.Look(&p)
	return own != 0
}

// countEntries also checks that each entry has a fingerprint and a window, since a move would follow it anywhere.
func (t *table) countEntries() error {
	var (
		entries uint64
		least   uint64 = kernel.CuckooSeatMask // of the entries, each less 1, so that an empty slot wraps
	)
	for slot := uint64(0); slot < t.slots(); slot += 2 {
		a, b := t.Entries(slot)
		entries += -a>>63 + -b>>63
		least = min(least, a-1, b-1)
	}
	if last := t.Entry(t.windows); least < kernel.CuckooSeatMask || t.Entry(0)&1 != 0 || last != 0 && last&1 == 0 {
		return errs.Corrupt("a slot holds something that is no key's entry")
	}
	end := t.slots() * t.Width
	for i, word := range t.words[end/64:] {
		if i == 0 {
			word >>= end % 64
		}
		if word != 0 {
			return errs.Corrupt("bits are set after the last slot")
		}
	}
	t.entries = entries
	return nil
}
