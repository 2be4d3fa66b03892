package cuckoo

import (
	"encoding/binary"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/stored"
)

// The stored form is in docs/cuckoo.md: a header, the table's lines, a record for each ID with repeats, and a checksum.
const (
	atWindows   = 8
	atRecords   = 16
	atMaxKeys   = 24
	atCount     = 32
	atPrintBits = 40
	atTwins     = 48

	recordBytes = 16

	// maxCount leaves room for more adds than can ever be made.
	maxCount = 1 << 63
)

var le = binary.LittleEndian

type header struct {
	shape
	count, twins, records uint64
}

func (h header) storedSize() uint64 {
	return stored.HeaderBytes + h.bytes() + h.records*recordBytes + stored.ChecksumBytes
}

func (h header) encode() []byte {
	b := make([]byte, stored.HeaderBytes)
	le.PutUint64(b[atWindows:], h.windows)
	le.PutUint64(b[atRecords:], h.records)
	le.PutUint64(b[atMaxKeys:], h.maxKeys)
	le.PutUint64(b[atCount:], h.count)
	b[atPrintBits] = byte(h.printBits)
	le.PutUint64(b[atTwins:], h.twins)
	stored.Seal(b, stored.KindCuckoo)
	return b
}

// parseHeader takes a header whose frame has been checked.
func parseHeader(b []byte) (header, error) {
	h := header{
		shape:   shape{le.Uint64(b[atWindows:]), int(b[atPrintBits]), le.Uint64(b[atMaxKeys:])},
		count:   le.Uint64(b[atCount:]),
		twins:   le.Uint64(b[atTwins:]),
		records: le.Uint64(b[atRecords:]),
	}
	for _, field := range []struct {
		name               string
		value, least, most uint64
	}{
		{"Windows", h.windows, minWindows, maxWindows},
		{"Bits", uint64(h.printBits), minPrintBits, maxPrintBits},
		{"MaxKeys", h.maxKeys, 1, h.windows},
		{"Records", h.records, 0, h.slots()},
		{"Count", h.count, 0, maxCount},
		{"Twins", h.twins, 0, h.slots() / 2},
	} {
		if field.value < field.least || field.value > field.most {
			return header{}, errs.Corrupt("the header describes no cuckoo filter: %s %d is not from %d to %d",
				field.name, field.value, field.least, field.most)
		}
	}
	return h, nil
}
