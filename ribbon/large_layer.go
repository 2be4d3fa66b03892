package ribbon

import (
	"math"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/bloom/bloom/internal/spill"
)

// No equation leaves a segment of a full layer. So workers solve the segments apart, and
// get what one layerer would that went through them all.
const (
	segmentGroups = 2 * segmentBuckets
	segmentSlots  = segmentBuckets * bucketSlots
)

// A solution is the layers of a LargeBuilder, before the filter is sized.
type solution struct {
	store   *spill.Store
	columns int
	tracks  []*track
	pieces  []piece
}

// A track is what one worker has solved, in order: the words of its groups, and a byte for the mark of each bucket.
type track struct{ words, marks spill.Chain }

// A piece is the next groups of the filter, and the track on which they come next.
type piece struct {
	track  *track
	groups int
}

func (s *solution) free() {
	for _, t := range s.tracks {
		s.store.Free(t.words)
		s.store.Free(t.marks)
	}
	s.tracks, s.pieces = nil, nil
}

// solve is Builder.try for sorted keys in a set. After a failure of the job its result means nothing.
func (j *largeJob) solve(h *header, attempt int) (s *solution, ok bool) {
	s, h.groups = &solution{store: j.store, columns: j.goal.mostColumns(h.keys)}, [maxLayers]uint32{}
	keys := j.keys
	defer func() { j.freeBumped(keys) }()
	for layer := 0; keys.held > 0 && j.store.Err() == nil; layer++ {
		if closes(layer, keys.held) {
			if h.groups[layer] = s.closeWith(keys); h.groups[layer] == 0 {
				return s, false
			}
			break
		}
		l := newFullLayer(j, keys, s)
		j.inParallel(len(keys.runs), l.work)
		j.freeBumped(keys)
		if keys = l.bumped; !l.succeeded() {
			return s, false
		}
		j.sort(keys)
		s.pieces = append(s.pieces, l.pieces...)
		h.groups[layer] = uint32(l.groups)
	}
	if j.store.Err() != nil {
		return s, false
	}
	marks := markReader{solution: s}
	defer marks.close()
	return s, j.goal.accepts(h, marks.at, attempt)
}

func (j *largeJob) freeBumped(keys *keySet) {
	if keys != j.keys {
		keys.free()
	}
}

// A fullLayer is a layer that bumps, while workers build it. Task i is the segments that start in part i of its keys.
type fullLayer struct {
	keys       *keySet
	seed       uint64
	groups     int
	mostBumped uint64
	pieces     []piece // of each task
	failed     atomic.Bool

	mu        sync.Mutex
	solution  *solution
	bumped    *keySet
	uncounted int // of the bumped keys
}

func newFullLayer(j *largeJob, keys *keySet, s *solution) *fullLayer {
	// A part of the bumped keys fills many blocks, and some segments.
	partBits := min(max(bits.Len64(keys.held/24/(4*segmentSlots)), 1), maxPartBits)
	return &fullLayer{
		keys: keys, seed: j.seed, groups: fullGroups(keys.held), mostBumped: mostBumpedOf(keys.held),
		pieces: make([]piece, len(keys.runs)), solution: s, bumped: newKeySet(j.store, partBits),
	}
}

func (f *fullLayer) succeeded() bool {
	return !f.failed.Load() && f.keys.store.Err() == nil && f.bumped.held-uint64(f.uncounted) <= f.mostBumped
}

// firstGroupOf returns the start of the first segment that has no key of an earlier part.
func (f *fullLayer) firstGroupOf(part int) int {
	switch part {
	case 0:
		return 0
	case len(f.keys.runs):
		return f.groups
	}
	last := positionOf(f.keys.dealer.spanOf(part).prefix-1, positionsIn(uint32(f.groups)))
	return min(int(last/segmentSlots+1)*segmentGroups, f.groups)
}

func (f *fullLayer) work(w *worker) {
	store, t := f.keys.store, new(track)
	s := segmentSolver{layer: f, words: store.NewWriter(), marks: store.NewWriter()}
	for part := range w.tasks {
		from, to := f.firstGroupOf(part), f.firstGroupOf(part+1)
		if f.pieces[part] = (piece{t, to - from}); from < to && !s.solveGroups(w, part, from, to) {
			f.failed.Store(true)
			break
		}
	}
	*t = track{s.words.Finish(), s.marks.Finish()}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.solution.tracks = append(f.solution.tracks, t)
}

// takeBumped empties the list, and reports whether the layer can still succeed.
func (f *fullLayer) takeBumped(keys *list, pages *pool) (ok bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for page := range keys.pages() {
		f.bumped.add(page, f.seed)
	}
	keys.release(pages)
	return f.bumped.held <= f.mostBumped+maxBucketKeys && !f.failed.Load() && f.keys.store.Err() == nil
}

// A segmentSolver is one worker's part in a fullLayer.
type segmentSolver struct {
	layer        *fullLayer
	layerer      *layerer // made for the first segment
	words, marks spill.Writer
}

// newSegmentLayerer returns a layerer with room for one segment of a layer. Before each, aim it there.
func newSegmentLayerer(groups, columns int) *layerer {
	room := min(groups+groups%2, segmentGroups)
	return &layerer{
		pool: new(pool), columns: columns, groups: groups,
		words: make([]uint32, room*columns), marks: make([]byte, room/8+1), pivots: make([]pivots, room),
	}
}

// aimAt makes a group the first of the layerer's arrays.
func (l *layerer) aimAt(group int) { l.first, l.solved = -group, group }

func (s *segmentSolver) solveGroups(w *worker, part, from, to int) (ok bool) {
	f := s.layer
	if s.layerer == nil {
		l := newSegmentLayerer(f.groups, f.solution.columns)
		l.mostBumped, l.passOn = math.MaxUint, func() bool { return f.takeBumped(&l.bumped, l.pool) }
		s.layerer = l
	}
	l := s.layerer
	r, done := f.keys.from(part)
	defer done()
	r.skipTo(uint64(from)*groupSlots, positionsIn(uint32(f.groups)))
	for group := from; group < to; group += segmentGroups {
		groups := min(segmentGroups, to-group)
		l.aimAt(group)
		uncounted, ok := l.buildBuckets(&r, (group+groups)/2)
		if !ok || !l.passOn() {
			return false
		}
		if group+groups == f.groups {
			f.uncounted = uncounted
		}
		var marks [segmentBuckets]byte
		for bucket := range groups / 2 {
			marks[bucket] = byte(markOf(l.marks, uint64(bucket)))
		}
		s.marks.Put(marks[:groups/2])
		s.words.Put(bytesOf(l.words[:groups*l.columns]))
		w.did(uint64(groups) * groupSlots)
	}
	return true
}

// skipTo drops the sorted keys that lie before a position.
func (r *reader) skipTo(position, positions uint64) {
	for r.refill() && positionOf(r.keys[len(r.keys)-1], positions) < position {
		continue
	}
	for len(r.keys) > 0 && positionOf(r.keys[0], positions) < position {
		r.keys = r.keys[1:]
	}
}

// closeWith is Builder.closeWith. Equations run through all of this layer, so it has to be
// solved from its end, and until then the pivots wait in the store.
func (s *solution) closeWith(keys *keySet) uint32 {
	for groups := range closingSizes(keys.held) {
		l := newSegmentLayerer(groups, s.columns)
		waiting, ok := s.placeAll(l, keys)
		if ok {
			s.solveBackwards(l, waiting)
			return uint32(groups)
		}
		for _, chain := range waiting {
			s.store.Free(chain)
		}
	}
	return 0
}

// placeAll returns the pivots of each segment.
func (s *solution) placeAll(l *layerer, keys *keySet) (waiting []spill.Chain, ok bool) {
	r, done := keys.from(0)
	defer done()
	b, w := &l.buckets[0], s.store.NewWriter()
	for first := 0; first < l.groups; first += segmentGroups {
		l.aimAt(first)
		groups := min(segmentGroups, l.groups-first)
		for group := first; group < first+groups; group += 2 {
			var out carry
			if !l.gather(b, group/2, &r) || l.place(b, &out) != placed {
				return waiting, false
			}
			b.received = out
		}
		w.Put(bytesOf(l.pivots[:groups]))
		waiting = append(waiting, w.Finish())
	}
	return waiting, true
}

func (s *solution) solveBackwards(l *layerer, waiting []spill.Chain) {
	pieces, next, w := make([]piece, len(waiting)), make([]uint32, l.columns), s.store.NewWriter()
	for i := len(waiting) - 1; i >= 0; i-- {
		first := i * segmentGroups
		groups := min(segmentGroups, l.groups-first)
		r := s.store.Drain(waiting[i])
		r.Fill(bytesOf(l.pivots[:groups]))
		r.Close()
		l.aimAt(first)
		l.solveBefore(first+groups, next)
		copy(next, l.words)
		w.Put(bytesOf(l.words[:groups*l.columns]))
		pieces[i] = piece{&track{words: w.Finish()}, groups} // with no marks, which reads as bumpNone
		s.tracks = append(s.tracks, pieces[i].track)
	}
	s.pieces = append(s.pieces, pieces...)
}
