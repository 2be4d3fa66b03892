package ribbon

import (
	"io"

	"github.com/bloom/bloom/internal/spill"
	"github.com/bloom/bloom/internal/stored"
)

// writeTo is Builder.Finish for a keySet. The header comes first and depends on every
// layer, so all are solved into the store before a byte is written.
func (j *largeJob) writeTo(w io.Writer) (int64, error) {
	defer j.progress.start(nil)
	j.progress.start(j.report)
	j.progress.stage(sortedStep, j.keys.held)
	j.sort(j.keys)
	j.checkLimit()
	if j.seed != firstSeed { // the keys may be others than those that needed another
		j.reseed(firstSeed)
	}
	j.planCheck()

	counted := &countingWriter{to: w}
	h, out := header{keys: j.keys.held}, stored.NewWriter(counted)
	if h.listed() {
		j.writeList(out)
	} else {
		j.progress.stage(solvedStep, h.keys+h.keys/32)
		s := j.solveUntilGood(&h)
		defer s.free()
		j.progress.stage(lastStep-1, h.allGroups())
		j.writeLayers(out, &h, s)
	}
	if err := j.store.Err(); err != nil {
		return counted.n, err
	}
	n, err := out.Finish()
	if err == nil && j.report != nil {
		j.report(lastStep, lastStep)
	}
	return n, err
}

// A countingWriter knows the length of a filter that is given up before its checksum.
type countingWriter struct {
	to io.Writer
	n  int64
}

func (w *countingWriter) Write(b []byte) (int, error) {
	n, err := w.to.Write(b)
	w.n += int64(n)
	return n, err
}

func (j *largeJob) solveUntilGood(h *header) *solution {
	for attempt := 1; ; attempt++ {
		h.seed = j.seed
		s, ok := j.solve(h, attempt)
		if ok || j.store.Err() != nil {
			return s
		}
		s.free()
		sorted, done := j.keys.from(0)
		seed := nextSeed(j.seed, sorted)
		done()
		j.reseed(seed)
	}
}

// reseed sorts sorted keys anew for another seed. The new ones take the blocks that the old ones leave.
func (j *largeJob) reseed(seed uint64) {
	keys, undoSeed := newKeySet(j.store, maxPartBits), inverse(j.seed)
	for _, r := range j.keys.runs {
		r.drain(j.store, func(some []uint64) {
			for i, x := range some {
				some[i] = unmix(x, j.seed, undoSeed)
			}
			keys.add(some, seed)
		})
	}
	j.keys, j.seed = keys, seed
	j.sort(keys)
}

// writeList leaves so few keys to a Builder.
func (j *largeJob) writeList(out *stored.Writer) {
	b := builderFor(j.goal)
	r, done := j.keys.from(0)
	defer done()
	for r.refill() {
		for _, x := range r.keys {
			b.AddHash(unmix(x, j.seed, inverse(j.seed)))
		}
	}
	filter := b.Finish(nil)
	j.put(out, filter[:len(filter)-stored.ChecksumBytes])
}

// put writes nothing once the job has failed, since b may then lack keys.
func (j *largeJob) put(out *stored.Writer, b []byte) (ok bool) {
	return j.store.Err() == nil && out.Put(b)
}

// writeLayers writes all but the checksum, and frees the words as it goes.
func (j *largeJob) writeLayers(out *stored.Writer, h *header, s *solution) {
	if j.store.Err() != nil {
		return
	}
	words := make([]uint32, min(h.allGroups(), segmentGroups)*uint64(s.columns))
	buffer := make([]byte, max(wordBytes*len(words), stored.HeaderBytes))
	if h.put(buffer); !j.put(out, buffer[:stored.HeaderBytes]) {
		return
	}

	from := pieceReader{pieces: s.pieces, open: func(t *track) spill.Reader {
		chain := t.words
		t.words = spill.Chain{}
		return s.store.Drain(chain)
	}}
	defer from.close()
	for first := uint64(0); first < h.allGroups(); {
		r, groups := from.next()
		some := words[:groups*s.columns]
		if r.Fill(bytesOf(some)); !j.put(out, buffer[:h.putGroups(buffer, first, some, s.columns)]) {
			return
		}
		first += uint64(groups)
		j.progress.work.Store(first)
		j.progress.tell()
	}

	marks := markReader{solution: s}
	defer marks.close()
	for bucket, end := uint64(0), (h.allGroups()+1)/2; bucket < end; {
		n := min(end-bucket, 4*uint64(len(buffer)))
		packed := buffer[:(n+3)/4]
		clear(packed)
		for i := range n {
			packed[i/4] |= byte(marks.at(bucket+i)) << (i % 4 * 2)
		}
		if bucket += n; !j.put(out, packed) {
			return
		}
	}
}

// A pieceReader goes through one chain of each track, in the order of the filter.
type pieceReader struct {
	pieces  []piece
	taken   int // groups of the first piece
	open    func(*track) spill.Reader
	readers map[*track]*spill.Reader
	last    *track
}

// next returns the reader that has the next groups, and how many: at most a segment.
func (p *pieceReader) next() (r *spill.Reader, groups int) {
	for p.taken == p.pieces[0].groups {
		p.pieces, p.taken = p.pieces[1:], 0
	}
	t := p.pieces[0].track
	if last := p.readers[p.last]; last != nil && t != p.last && last.AtEnd() {
		last.Close() // the last layer has a track for each segment, and an open reader holds a block
	}
	if p.readers == nil {
		p.readers = map[*track]*spill.Reader{}
	}
	if p.last = t; p.readers[t] == nil {
		opened := p.open(t)
		p.readers[t] = &opened
	}
	groups = min(p.pieces[0].groups-p.taken, segmentGroups)
	p.taken += groups
	return p.readers[t], groups
}

func (p *pieceReader) close() {
	for _, r := range p.readers {
		r.Close()
	}
}

// A markReader gives the marks of a solution, a segment at a time.
type markReader struct {
	solution *solution
	from     pieceReader
	first, n uint64 // the buckets in marks
	marks    [segmentBuckets]byte
}

// at is a marker.
func (m *markReader) at(bucket uint64) mark {
	if bucket-m.first >= m.n {
		m.advance(bucket)
	}
	return mark(m.marks[(bucket-m.first)%segmentBuckets])
}

func (m *markReader) advance(bucket uint64) {
	if bucket == 0 {
		m.close()
		store := m.solution.store
		m.from = pieceReader{pieces: m.solution.pieces, open: func(t *track) spill.Reader { return store.Read(t.marks) }}
	}
	r, groups := m.from.next()
	if m.first, m.n = bucket, uint64(groups+1)/2; !r.Fill(m.marks[:m.n]) {
		clear(m.marks[:])
	}
}

func (m *markReader) close() { m.from.close() }
