package ribbon

import (
	"math/bits"
	"slices"

	"github.com/bloom/bloom/internal/spill"
)

// A LargeBuilder holds remixed keys in chains of package spill, in two forms. A pile is
// keys in any order, less the top bytes that they all share. A run is distinct keys in
// ascending order, as their differences, which takes about 5 bytes for each of many.

// A span is the keys that share all but their low bits.
type span struct {
	prefix uint64 // the low bits are 0
	width  int    // how many bits are low
}

func spanOf(key uint64, width int) span { return span{key >> width << width, width} }

func (s span) keyBytes() int { return max(1, (s.width+7)/8) }

// A pile is keys of one span, with repeats.
type pile struct {
	chain spill.Chain
	n     uint64
	form  span // in which they are stored
	tight span // the least that has them all
}

// drain calls use with the keys, a few at a time, and frees them.
func (p pile) drain(store *spill.Store, use func(keys []uint64)) {
	var keys [pageKeys]uint64
	size, low := p.form.keyBytes(), uint64(1)<<p.form.width-1
	r := store.Drain(p.chain)
	for block := r.Next(); block != nil; block = r.Next() {
		for len(block) > 0 {
			n := min(len(block)/size, len(keys))
			for i := range keys[:n] {
				keys[i] = le.Uint64(block[i*size:i*size+8])&low | p.form.prefix
			}
			use(keys[:n])
			block = block[n*size:]
		}
	}
}

// A dealer deals the keys of a span onto piles, by their next bits.
//
// The open blocks of 256 piles are larger than the second cache. So keys first gather in
// hands, which fit there, and a full hand goes to its block in one sweep.
type dealer struct {
	first  span // that of the first pile
	inHand [1 << maxPartBits]uint8
	hands  [][handKeys]uint64
	piles  []openPile
}

const handKeys = 64

type openPile struct {
	writer   spill.Writer
	n        uint64
	last     uint64
	all, any uint64 // the bits that all keys have, and that any has
}

// newDealer needs from 1 to maxPartBits bits to deal by.
func newDealer(store *spill.Store, keys span, digit int) *dealer {
	d := &dealer{first: span{keys.prefix, keys.width - digit}, hands: make([][handKeys]uint64, 1<<digit), piles: make([]openPile, 1<<digit)}
	for i := range d.piles {
		d.piles[i].writer = store.NewWriter()
		d.reset(i)
	}
	return d
}

func (d *dealer) spanOf(pile int) span {
	return span{d.first.prefix | uint64(pile)<<d.first.width, d.first.width}
}

func (d *dealer) reset(i int) {
	// No key of this pile is equal to the first of its neighbour.
	d.piles[i] = openPile{last: d.spanOf(i ^ 1).prefix, all: ^uint64(0), writer: d.piles[i].writer}
}

func (d *dealer) heldIn(i int) uint64 { return d.piles[i].n + uint64(d.inHand[i]) }

// deal returns how many keys, of these or earlier ones, it has dropped as repeats.
func (d *dealer) deal(keys []uint64) (dropped uint64) {
	hands, shift, mask := d.hands, d.first.width, uint8(len(d.hands)-1)
	for _, x := range keys {
		i := uint8(x>>(shift&63)) & mask
		n := d.inHand[i]
		hands[i][n%handKeys], d.inHand[i] = x, n+1
		if n+1 == handKeys {
			dropped += d.putDown(int(i))
		}
	}
	return dropped
}

// putDown empties a hand onto its pile. It drops a key that is the same as the one before.
func (d *dealer) putDown(i int) (dropped uint64) {
	p, hand, size := &d.piles[i], d.hands[i][:d.inHand[i]], d.first.keyBytes()
	d.inHand[i] = 0
	if len(hand) == 0 {
		return 0
	}
	room := p.writer.Room(len(hand) * size)
	if room == nil {
		return 0
	}
	filled, last, inAll, inAny := 0, p.last, p.all, p.any
	for _, x := range hand {
		if x != last {
			le.PutUint64(room[filled:filled+8], x)
			filled, last, inAll, inAny = filled+size, x, inAll&x, inAny|x
		}
	}
	p.writer.Wrote(filled)
	kept := uint64(filled / size)
	p.n, p.last, p.all, p.any = p.n+kept, last, inAll, inAny
	return uint64(len(hand)) - kept
}

// take returns a pile, and begins a new one in its place. Different piles may be taken at once.
func (d *dealer) take(i int) pile {
	d.putDown(i)
	p := &d.piles[i]
	taken := pile{p.writer.Finish(), p.n, d.spanOf(i), spanOf(p.all, bits.Len64(p.all^p.any))}
	d.reset(i)
	return taken
}

// A run is a chain of records. A record has the number of its keys, the width of a
// difference in bits, the first key, and then the differences.
type run struct {
	chain spill.Chain
	n     uint64
}

const (
	recordKeys      = 128
	recordHeadBytes = 10

	// widestPacked is the most bits that one load holds at any offset. Wider differences take a word each.
	widestPacked = 56
)

func recordBytes(keys, width int) int { return recordHeadBytes + ((keys-1)*width+7)/8 }

// putRecords appends ascending keys to a run.
func putRecords(w *spill.Writer, sorted []uint64) {
	for keys := range slices.Chunk(sorted, recordKeys) {
		var differences uint64
		for i, x := range keys[1:] {
			differences |= x - keys[i]
		}
		width := bits.Len64(differences)
		if width > widestPacked {
			width = 64
		}
		size := recordBytes(len(keys), width)
		record := w.Room(size)
		if record == nil {
			return
		}
		record[0], record[1] = byte(len(keys)), byte(width)
		le.PutUint64(record[2:], keys[0])
		packDifferences(record[recordHeadBytes:size+spill.Slack], keys, uint(width))
		w.Wrote(size)
	}
}

func packDifferences(to []byte, keys []uint64, width uint) {
	var pending uint64 // the bits of a byte that is not full
	bit := uint(0)
	for i, x := range keys[1:] {
		pending |= (x - keys[i]) << (bit % 8)
		le.PutUint64(to[bit/8:bit/8+8], pending)
		pending >>= (bit%8 + width) &^ 7
		bit += width
	}
}

// A runReader goes through runs, one after another.
type runReader struct {
	open   func(spill.Chain) spill.Reader
	rest   []run
	blocks spill.Reader
	block  []byte
	keys   [recordKeys]uint64
}

// next returns some keys, which last until the next call, or none at the end.
func (r *runReader) next() []uint64 {
	for len(r.block) == 0 {
		if r.block = r.blocks.Next(); r.block != nil {
			continue
		}
		if r.blocks.Close(); len(r.rest) == 0 {
			return nil
		}
		r.blocks, r.rest = r.open(r.rest[0].chain), r.rest[1:]
	}
	keys, width := r.keys[:r.block[0]], uint(r.block[1])
	size := recordBytes(len(keys), int(width))
	x, packed, low := le.Uint64(r.block[2:]), r.block[recordHeadBytes:size+spill.Slack], uint64(1)<<width-1
	keys[0] = x
	for i, bit := 1, uint(0); i < len(keys); i, bit = i+1, bit+width {
		x += le.Uint64(packed[bit/8:bit/8+8]) >> (bit % 8) & low
		keys[i] = x
	}
	r.block = r.block[size:]
	return keys
}

// drain calls use with the keys, a few at a time, and frees them.
func (r run) drain(store *spill.Store, use func(keys []uint64)) {
	from := runReader{open: store.Drain, rest: []run{r}}
	for keys := from.next(); keys != nil; keys = from.next() {
		use(keys)
	}
}

// maxPartBits makes 256 parts, so that a pile stores 7 bytes of a key.
const maxPartBits = 8

// A keySet is keys in parts, by their top bits. A part has a run, and a pile of the keys
// that came since it was sorted.
type keySet struct {
	store  *spill.Store
	dealer *dealer
	runs   []run
	held   uint64 // in all runs and piles
}

func newKeySet(store *spill.Store, partBits int) *keySet {
	return &keySet{store: store, dealer: newDealer(store, span{width: 64}, partBits), runs: make([]run, 1<<partBits)}
}

// add adds the remixes of the hashes.
func (s *keySet) add(hashes []uint64, seed uint64) {
	var keys [recordKeys]uint64
	for len(hashes) > 0 {
		n := min(len(hashes), len(keys))
		for i, h := range hashes[:n] {
			keys[i] = remix(h, seed)
		}
		s.held, hashes = s.held+uint64(n)-s.dealer.deal(keys[:n]), hashes[n:]
	}
}

func (s *keySet) heldIn(part int) uint64 { return s.runs[part].n + s.dealer.heldIn(part) }

// fullest returns the part with the largest pile.
func (s *keySet) fullest() (part int) {
	for i := range s.dealer.piles {
		if s.dealer.heldIn(i) > s.dealer.heldIn(part) {
			part = i
		}
	}
	return part
}

// from returns a reader of the sorted keys from a part on, and what closes it.
func (s *keySet) from(part int) (r reader, done func()) {
	runs := &runReader{open: s.store.Read, rest: s.runs[part:]}
	return reader{more: runs.next}, runs.blocks.Close
}

// free frees all keys.
func (s *keySet) free() {
	for part, r := range s.runs {
		s.store.Free(r.chain)
		s.store.Free(s.dealer.take(part).chain)
	}
	clear(s.runs)
	s.held = 0
}
