package bloom

import (
	"github.com/bloom/bloom/internal/kernel"
)

// The adds of ScalableFilter and RotatingFilter. Writers lock a shard of the newest part, as those
// of a ShardedAtomicFilter do, and take the stack's own lock only when their shard is out of room.

func (s *stackState) addKey(key *byte, n int, mode kernel.StackMode) (present bool) {
	if outcome := kernel.AddKeyInStack(&s.writable, key, n, mode); outcome != kernel.NoRoom {
		return outcome == kernel.Present
	}
	return s.addWithRoom(kernel.HashAt(key, n), mode)
}

func (s *stackState) addHash(h uint64, mode kernel.StackMode) (present bool) {
	if outcome := kernel.AddHashInStack(&s.writable, h, mode); outcome != kernel.NoRoom {
		return outcome == kernel.Present
	}
	return s.addWithRoom(h, mode)
}

func (s *stackState) newest() *core { return (*s.current.Load())[0] }

// addWithRoom also waits for a change of the parts that is under way.
func (s *stackState) addWithRoom(h uint64, mode kernel.StackMode) (present bool) {
	for {
		s.changing.RLock()
		s.room.handOut(s.newest(), h)
		outcome := kernel.AddHashInStack(&s.writable, h, mode)
		s.changing.RUnlock()
		if outcome != kernel.NoRoom {
			return outcome == kernel.Present
		}
		if s.room.left.Load() == 0 {
			s.findRoom()
		}
	}
}

func (s *stackState) findRoom() {
	s.changing.Lock()
	defer s.changing.Unlock()
	if s.room.left.Load() == 0 && s.room.takeBack(s.newest()) == s.room.granted {
		s.whenFull()
	}
}

// AddBatch adds every key, overlapping the cache misses and sharing the locks.
func (f *stacked) AddBatch(keys [][]byte) { f.addBatch(kernel.BatchOfBytes(keys)) }

// AddStringBatch is AddBatch for strings.
func (f *stacked) AddStringBatch(keys []string) { f.addBatch(kernel.BatchOfStrings(keys)) }

// AddHashBatch is AddBatch for hashes.
func (f *stacked) AddHashBatch(hashes []uint64) { f.addBatch(kernel.BatchOfHashes(hashes)) }

// TestAndAddBatch sets found[i] to TestAndAdd(keys[i]), in order, and returns how many are
// true. A new key has one winner among all goroutines.
// It panics if found is shorter than keys.
func (f *stacked) TestAndAddBatch(keys [][]byte, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfBytes(keys), found)
}

// TestAndAddStringBatch is TestAndAddBatch for strings.
func (f *stacked) TestAndAddStringBatch(keys []string, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfStrings(keys), found)
}

// TestAndAddHashBatch is TestAndAddBatch for hashes.
func (f *stacked) TestAndAddHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfHashes(hashes), found)
}

// addBatch looks for the newest part again for each chunk, so that a long batch does not fill one that is gone.
func (f *stacked) addBatch(b kernel.Batch) {
	s := f.mustBeMade()
	var (
		buffer [kernel.ChunkKeys]uint64
		found  [kernel.ChunkKeys]bool
	)
	for i := 0; i < b.N; i += len(buffer) {
		if hashes, front := b.Hashes(i, buffer[:]), s.front.Load(); front != nil {
			front.addChunkLocked(hashes, nil)
		} else {
			s.addChunk(hashes, found[:], s.addMode)
		}
	}
}

func (f *stacked) testAndAddBatch(b kernel.Batch, found []bool) (hits int) {
	s := f.mustBeMade()
	b.MustFit(found)
	var buffer [kernel.ChunkKeys]uint64
	for i := 0; i < b.N; i += len(buffer) {
		hits += s.addChunk(b.Hashes(i, buffer[:]), found[i:], s.testAndAdd)
	}
	return hits
}

func (s *stackState) addChunk(hashes []uint64, found []bool, mode kernel.StackMode) (hits int) {
	if hits, done := s.addChunkAtOnce(hashes, found, mode); done {
		return hits
	}
	// The blocks of as many keys as the cache holds are fetched, and then the keys go one by one.
	const cacheLines = 4096
	for step, i := min(kernel.ChunkKeys, 1+cacheLines/len(*s.current.Load())), 0; i < len(hashes); i += step {
		some, parts := hashes[i:min(i+step, len(hashes))], *s.current.Load()
		for _, c := range parts[1:max(1, len(parts)*int(mode&kernel.AskOlder))] {
			kernel.ProbeChunk(&c.array, kernel.OpPrefetch, c.array.Salt, some, nil)
		}
		parts[0].prefetchChunk(some)
		for j, h := range some {
			hits += kernel.PutAnswer(found, i+j, s.addHash(h, mode))
		}
	}
	return hits
}

// addChunkAtOnce shares the locks among the keys, which may change their order. So it does nothing if
// the newest part might fill up meanwhile, or if that cannot share its locks.
func (s *stackState) addChunkAtOnce(hashes []uint64, found []bool, mode kernel.StackMode) (hits int, done bool) {
	s.changing.RLock()
	defer s.changing.RUnlock()
	newest, arrays := s.newest(), *s.visible.Load()
	if !newest.sharingLocksPays(len(hashes), found) || !s.room.take(uint64(len(hashes))) {
		return 0, false
	}
	var (
		absent   [kernel.ChunkKeys]uint64
		inNewest [kernel.ChunkKeys]bool
	)
	found = found[:len(hashes)]
	if clear(found); mode&kernel.AskOlder != 0 && len(arrays) > 1 {
		hits = testChunkInAny(arrays[1:], hashes, found)
	}
	skips := hits > 0 && mode&kernel.Renew == 0
	writes := hashes
	if skips {
		n := 0
		for i, h := range hashes {
			absent[n] = h
			n += kernel.OneIf(!found[i])
		}
		writes = absent[:n]
	}
	repeats, done := newest.addChunkSharingLocks(writes, inNewest[:])
	if !done {
		s.room.left.Add(uint64(len(hashes)))
		return 0, false
	}
	s.room.left.Add(uint64(len(hashes) - len(writes) + repeats))
	if skips {
		n := 0
		for i, inOlder := range found {
			found[i] = inOlder || inNewest[n]
			n += kernel.OneIf(!inOlder)
		}
		hits += repeats
	} else {
		hits = kernel.OrAnswers(found, inNewest[:len(hashes)])
	}
	newest.shards.Cells.Add(uint64(len(hashes) - hits*kernel.OneIf(mode&kernel.CountRepeats == 0)))
	return hits, true
}
