package stored

import (
	"math"
	"time"

	"github.com/bloom/bloom/internal/errs"
)

// Offsets in the header of a Bloom filter.
const (
	AtBlocks  = 8
	AtSeed    = 16
	AtMaxKeys = 24
	AtCount   = 32
	AtK       = 40
	AtLines   = 41
	AtFlags   = 42
	AtParts   = 44
	AtRate    = 48
	AtSeconds = 48 // a RotatingFilter has no rate
	AtNanos   = 56
)

// A Header describes a Bloom filter of any kind, or a part of one.
type Header struct {
	Kind Kind
	Shape
	Seed, MaxKeys, Count uint64

	Parts  uint32  // stages or generations that follow
	Rate   float64 // that a ScalableFilter was asked for
	Window Window  // of a RotatingFilter
}

// A Window is how a RotatingFilter forgets. Its zero value is stored as zeros.
type Window struct {
	WithoutRenewal  bool
	RotatesWhenFull bool // and the header's Count is the keys of the newest generation
	Timed           bool // there is a Time
	Time            time.Time
}

const (
	flagWithoutRenewal = 1 << iota
	flagTimed
	flagRotatesWhenFull
)

func (w Window) put(b []byte) {
	if w.WithoutRenewal {
		b[AtFlags] |= flagWithoutRenewal
	}
	if w.RotatesWhenFull {
		b[AtFlags] |= flagRotatesWhenFull
	}
	if w.Timed {
		b[AtFlags] |= flagTimed
		le.PutUint64(b[AtSeconds:], uint64(w.Time.Unix()))
		le.PutUint32(b[AtNanos:], uint32(w.Time.Nanosecond()))
	}
}

func windowIn(b []byte) (Window, error) {
	flags := b[AtFlags]
	w := Window{WithoutRenewal: flags&flagWithoutRenewal != 0, RotatesWhenFull: flags&flagRotatesWhenFull != 0, Timed: flags&flagTimed != 0}
	if w.Timed {
		nanos := le.Uint32(b[AtNanos:])
		if nanos >= 1e9 {
			return Window{}, errs.Corrupt("its time has %d nanoseconds, and a second has only 10^9", nanos)
		}
		w.Time = time.Unix(int64(le.Uint64(b[AtSeconds:])), int64(nanos))
	}
	return w, nil
}

// Append appends the header's bytes.
func (h Header) Append(dst []byte) []byte {
	dst = append(dst, make([]byte, HeaderBytes)...)
	b := dst[len(dst)-HeaderBytes:]
	le.PutUint64(b[AtBlocks:], h.Blocks)
	le.PutUint64(b[AtSeed:], h.Seed)
	le.PutUint64(b[AtMaxKeys:], h.MaxKeys)
	le.PutUint64(b[AtCount:], h.Count)
	b[AtK], b[AtLines] = uint8(h.K), uint8(h.Lines)
	le.PutUint32(b[AtParts:], h.Parts)
	le.PutUint64(b[AtRate:], math.Float64bits(h.Rate))
	h.Window.put(b)
	Seal(b, h.Kind)
	return dst
}

// ParseHeader reads the header at the start of b, which may be too short for one.
func ParseHeader(b []byte, want Kind) (Header, error) {
	if err := CheckFrame(b, want); err != nil {
		return Header{}, err
	}
	h := Header{
		Kind:    want,
		Shape:   shapeIn(b),
		Seed:    le.Uint64(b[AtSeed:]),
		MaxKeys: le.Uint64(b[AtMaxKeys:]),
		Count:   le.Uint64(b[AtCount:]),
		Parts:   le.Uint32(b[AtParts:]),
	}
	if err := h.Check(); err != nil {
		return Header{}, errs.Corrupt("the header describes no filter: %v", err)
	}
	var err error
	if want == KindRotating {
		h.Window, err = windowIn(b)
	} else {
		h.Rate = math.Float64frombits(le.Uint64(b[AtRate:]))
	}
	return h, err
}

func shapeIn(b []byte) Shape {
	return Shape{Blocks: le.Uint64(b[AtBlocks:]), K: int(b[AtK]), Lines: max(1, int(b[AtLines]))}
}

// ParsePlain reads the header of b, which must be exactly one plain filter.
func ParsePlain(b []byte) (Header, error) {
	h, err := ParseHeader(b, KindPlain)
	if err != nil {
		return Header{}, err
	}
	return h, CheckLength(uint64(len(b)), h.PlainSize())
}

// PlainClaim returns what the header of b says, and whether b has room for exactly
// that. Together with Intact it is ParsePlain, for a caller that needs no reason.
func PlainClaim(b []byte) (s Shape, seed uint64, fits bool) {
	if len(b) < HeaderBytes {
		return Shape{}, 0, false
	}
	s = shapeIn(b)
	return s, le.Uint64(b[AtSeed:]), s.Valid() && uint64(len(b)) == s.PlainSize()
}
