package classic

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/stored"
)

const headerBytes = stored.ClassicHeaderBytes

// A flaw is a way in which bytes of the right length contradict their header.
type flaw uint8

const (
	noFlaw flaw = iota
	bitsPastTheEnd
	tooLongForM
	tooShortForM
)

// flawIn looks at the last word, which is all that can be checked in constant time.
// It needs data of the header's size.
func flawIn(data []byte, h stored.ClassicHeader) flaw {
	if h.Length == 0 {
		return noFlaw
	}
	last := binary.BigEndian.Uint64(data[len(data)-8:])
	if h.Little {
		last = bits.ReverseBytes64(last)
	}
	switch fromLastBit := last >> ((h.Length - 1) % 64); {
	case fromLastBit > 1:
		return bitsPastTheEnd
	case h.Length == h.M:
		return noFlaw
	// A bit set gets past m as whole words that the filter was made from, or by having a bit set there.
	case h.Length > h.M && h.Length%64 != 0 && fromLastBit == 0:
		return tooLongForM
	// A short one grows to hold each key, and a key's bits all fall into it with a chance of
	// (Length/M)^K. If that is below 2^-64, no key has set the bits that it has.
	case last != 0 && int(h.K)*(bits.Len64(h.M)-bits.Len64(h.Length)-1) >= 64:
		return tooShortForM
	}
	return noFlaw
}

// parse reads the header of data, which must be exactly one filter in the binary form.
func parse(data []byte) (stored.ClassicHeader, error) {
	h, err := parseHeader(data)
	if err != nil {
		return h, err
	}
	if err := stored.CheckLength(uint64(len(data)), h.Size()); err != nil {
		return h, err
	}
	switch flawIn(data, h) {
	case bitsPastTheEnd:
		return h, errs.Corrupt("bits are set past the end of its bit set, which has %d", h.Length)
	case tooLongForM, tooShortForM:
		return h, errs.Corrupt("its bit set of %d bits does not go with an m of %d", h.Length, h.M)
	default:
		return h, nil
	}
}

// parseHeader reads the header at the start of b, which may be too short for one.
func parseHeader(b []byte) (h stored.ClassicHeader, err error) {
	// In range, m starts with a zero byte. Text and the formats of this module never do.
	switch {
	case len(b) == 0:
		return h, errs.Corrupt("it is empty")
	case b[0] != 0:
		return h, explain(b)
	case len(b) < headerBytes:
		return h, errs.Corrupt("cut short after %d of the header's %d bytes", len(b), headerBytes)
	}
	h = stored.ClassicHeaderIn(b)
	return h, checkRange(h)
}

func checkRange(h stored.ClassicHeader) error {
	switch {
	case h.InRange():
		return nil
	case h.M == 0 || h.M > stored.ClassicMaxBits:
		return errs.Corrupt("its m of %d bits is not from 1 to 2^48", h.M)
	case h.K == 0 || h.K > stored.ClassicMaxK:
		return errs.Corrupt("its k of %d hash functions is not from 1 to %d", h.K, stored.ClassicMaxK)
	}
	return errs.Corrupt("its bit set claims %d bits, and the limit is 2^48", h.Length)
}

// explain says what b is, given that it is not in the binary form.
func explain(b []byte) error {
	if err := stored.CheckNotOurs(b); err != nil {
		return err
	}
	switch {
	case isJSONObject(b):
		return errs.Corrupt("it is JSON, not the binary form; UnmarshalJSON and Open read that")
	case bytes.HasPrefix(b, []byte("\x1f\x8b")):
		return errs.Corrupt("it is gzip data; decompress it first")
	case bytes.HasPrefix(b, []byte("\xff\xfe")), bytes.HasPrefix(b, []byte("\xfe\xff")), bytes.HasPrefix(b, []byte("{\x00")):
		return errs.Corrupt("it is UTF-16; a filter in JSON is ASCII, so save it as UTF-8")
	case bytes.HasPrefix(bytes.TrimPrefix(b, []byte(`"`)), []byte("AAAA")):
		return errs.Corrupt("it is base64; decode it first, as encoding/json does for a []byte")
	}
	return errs.Corrupt("it is not a filter of bits-and-blooms: it starts with %q", b[:min(len(b), 8)])
}
