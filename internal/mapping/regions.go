package mapping

import (
	"errors"
	"os"
	"runtime"
	"sync"
	"weak"
)

// The system allows a process only so many mappings, and Go ends one that cannot map for its
// heap. A File that is left to the collector weighs too little to bring on a collection. So
// Files of one file share a mapping, and the table collects by itself before it grows by half.

// A region is one mapping.
type region struct {
	data   []byte
	name   regionName
	info   os.FileInfo
	claims int // under the table's mu

	mu     sync.Mutex // for passes, and the advice that follows from it
	passes int
}

type regionName struct {
	path string
	size int
}

// A claim is the share that one File has in a region.
type claim struct {
	file   weak.Pointer[File]
	region *region
}

// A regionTable has all mappings of this package.
type regionTable struct {
	mu     sync.Mutex
	byName map[regionName]*region // the latest of each
	claims map[*claim]struct{}
	count  int // of regions

	growing   sync.Mutex // for making a region, and for what follows
	collectAt int
	budget    budget
}

var regions = regionTable{collectAt: spareRegions}

// spareRegions may be garbage however few are in use. So a program that maps
// fewer files than that is never made to collect.
const spareRegions = 512

// errScarce says that a small file is better read than mapped.
var errScarce = errors.New("mappings are scarce")

// lend gives m a claim on a region of f.
func (t *regionTable) lend(m *File, f *os.File, size int) error {
	info, err := f.Stat()
	if err != nil {
		return err
	}
	r := &region{name: regionName{f.Name(), size}, info: info}
	if t.share(m, r) {
		return nil
	}
	t.growing.Lock()
	defer t.growing.Unlock()
	if err := t.makeRoom(size); err != nil {
		return err
	}
	if r.data, err = mapFile(f, size); err != nil {
		return err
	}
	if size > smallFile {
		adviseReadAhead(r.data, false)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.count++; t.byName == nil {
		t.byName, t.claims = map[regionName]*region{}, map[*claim]struct{}{}
	}
	t.byName[r.name] = r
	t.addClaim(m, r)
	return nil
}

// share gives m a claim on a region of the same file as wanted, if there is one.
func (t *regionTable) share(m *File, wanted *region) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	r := t.byName[wanted.name]
	if r == nil || !os.SameFile(r.info, wanted.info) || !r.info.ModTime().Equal(wanted.info.ModTime()) {
		return false
	}
	t.addClaim(m, r)
	return true
}

func (t *regionTable) addClaim(m *File, r *region) {
	r.claims++
	m.Data, m.claim = r.data, &claim{weak.Make(m), r}
	t.claims[m.claim] = struct{}{}
}

// release does nothing the second time.
func (t *regionTable) release(c *claim) error {
	if last := t.dropClaim(c); last {
		return unmap(c.region.data)
	}
	return nil
}

func (t *regionTable) dropClaim(c *claim) (last bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if _, held := t.claims[c]; !held {
		return false
	}
	delete(t.claims, c)
	r := c.region
	if r.claims--; r.claims > 0 {
		return false
	}
	if t.count--; t.byName[r.name] == r {
		delete(t.byName, r.name)
	}
	return true
}

func (t *regionTable) len() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.count
}

// makeRoom returns nil if a file of this size may have a region.
func (t *regionTable) makeRoom(size int) error {
	if t.len() >= t.collectAt {
		t.collect()
	}
	if size <= smallFile && t.budget.isScarce(t.len()) {
		return errScarce
	}
	err := t.budget.admit(t.len(), t.collect)
	if err != nil && size <= smallFile {
		return errScarce
	}
	return err
}

// collect unmaps what is unreachable, and returns the number of regions that are left.
// It does not wait for the cleanups, which run when the runtime sees fit.
func (t *regionTable) collect() (left int) {
	runtime.GC()
	var dead []*claim
	t.mu.Lock()
	for c := range t.claims {
		if c.file.Value() == nil {
			dead = append(dead, c)
		}
	}
	t.mu.Unlock()
	for _, c := range dead {
		_ = t.release(c) // its owner is gone
	}
	left = t.len()
	t.collectAt = left + left/2 + spareRegions
	return left
}
