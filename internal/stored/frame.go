// Package stored reads and writes the bytes that docs/format.md specifies: the
// header, the checksum, and the checks on both. It knows nothing of keys.
package stored

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"sync/atomic"

	"github.com/bloom/bloom/internal/errs"
)

// Every kind has the same frame: a header that starts with the magic, the version
// and the kind and ends in a CRC, then a body, then a checksum.
const (
	Magic         = "\x89BLM"
	Version       = 1
	HeaderBytes   = 64
	ChecksumBytes = 8

	AtVersion = 4
	AtKind    = 6
	AtCRC     = 60

	// Lead is the first word of a header, less its kind, which is the top 16 bits.
	Lead uint64 = 0x4d4c4289 | Version<<32
	// Residue is the CRC-32C of any bytes that end in their own.
	Residue = 0x48674bc7
)

// A Kind tells the stored types apart.
type Kind uint16

// Filter, AtomicFilter and ShardedAtomicFilter are all plain.
const (
	KindPlain Kind = iota + 1
	KindCounting
	KindScalable
	KindRotating
	KindRibbon
	_ // 6 is not used
	KindCuckoo
)

// kinds has, for each Kind, its name and the way to read it.
var kinds = map[Kind]struct{ name, reader string }{
	KindPlain:    {"plain Filter", "bloom.Load reads it into a bloom.Filter"},
	KindCounting: {"CountingFilter", "bloom.Load reads it into a bloom.CountingFilter"},
	KindScalable: {"ScalableFilter", "bloom.Load reads it into a bloom.ScalableFilter"},
	KindRotating: {"RotatingFilter", "bloom.Load reads it into a bloom.RotatingFilter"},
	KindRibbon:   {"ribbon filter", "package ribbon reads it"},
	KindCuckoo:   {"cuckoo filter", "bloom.Load reads it into a cuckoo.Filter"},
}

var le = binary.LittleEndian

// castagnoli is made on first use, so that a program which stores nothing never builds it.
var castagnoli atomic.Pointer[crc32.Table]

func crcOf(b []byte) uint32 {
	table := castagnoli.Load()
	if table == nil {
		table = crc32.MakeTable(crc32.Castagnoli)
		castagnoli.Store(table)
	}
	return crc32.Update(0, table, b)
}

func (k Kind) lead() uint64 { return Lead | uint64(k)<<48 }

// Seal completes a header whose bytes 8 to 59 are filled in.
func Seal(head []byte, kind Kind) {
	le.PutUint64(head, kind.lead())
	le.PutUint32(head[AtCRC:], crcOf(head[:AtCRC]))
}

// Intact reports whether b starts with a sealed header of this kind and version.
// It is the one rule for that, and allocates nothing.
func Intact(b []byte, kind Kind) bool {
	return len(b) >= HeaderBytes && le.Uint64(b) == kind.lead() && crcOf(b[:HeaderBytes]) == Residue
}

// CheckFrame is Intact with an error that says what b is instead.
func CheckFrame(b []byte, want Kind) error {
	if Intact(b, want) {
		return nil
	}
	if err := explainLead(b); err != nil {
		return err
	}
	if len(b) < HeaderBytes {
		return errs.Corrupt("cut short after %d of the header's %d bytes", len(b), HeaderBytes)
	}
	kind := Kind(le.Uint16(b[AtKind:]))
	switch found, known := kinds[kind]; {
	case !Intact(b, kind):
		return errs.Corrupt("the header does not match its checksum")
	case !known:
		return fmt.Errorf("%w: kind %d is not one that this release reads", errs.ErrVersion, kind)
	default:
		return fmt.Errorf("%w: the data holds a %s, not a %s; %s", errs.ErrIncompatible, found.name, kinds[want].name, found.reader)
	}
}

// explainLead looks at the magic and the version, which are all that every version
// has in the same place, and says what the data is if it is no filter.
func explainLead(b []byte) error {
	lead := b[:min(len(b), len(Magic))]
	switch {
	case len(b) == 0:
		return errs.Corrupt("it is empty")
	case string(lead) != Magic[:len(lead)]:
		return explainForeign(b[:min(len(b), HeaderBytes)])
	case len(b) < AtKind:
		return nil
	}
	switch version := le.Uint16(b[AtVersion:]); {
	case version > Version:
		return fmt.Errorf("%w: version %d is newer than %d, the last that this release reads", errs.ErrVersion, version, Version)
	case version == 0:
		return errs.Corrupt("its format version is 0, and the first is 1")
	}
	return nil
}

// CheckLength compares the length of a slice or file with that of the filter in it.
func CheckLength(have, want uint64) error {
	switch {
	case have < want:
		return errs.Corrupt("cut short: it has %d bytes, and needs %d", have, want)
	case have > want:
		return errs.Corrupt("%d bytes are left over after the filter's %d", have-want, want)
	}
	return nil
}
