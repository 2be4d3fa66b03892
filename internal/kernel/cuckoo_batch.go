package kernel

import "unsafe"

// A CuckooChunk is room for the keys of a batch whose windows are prefetched before the first is looked
// at. They are enough for that one's to have arrived, and few enough for all to stay in the first cache.
type CuckooChunk [64]CuckooPlace

// PlaceBatch returns the places of the keys from an index on, as many as fit the room, and prefetches their windows.
func (t *CuckooTable) PlaceBatch(b Batch, from int, room *CuckooChunk) []CuckooPlace {
	places := room[:min(len(room), b.N-from)]
	for done := 0; done < len(places); {
		if done += cuckooPlaceBatch(t, b.at(from+done), b.stride, places[done:]); done < len(places) {
			key := *(*string)(b.at(from + done)) // too long for the kernel
			CuckooPlaceKey(t, unsafe.StringData(key), len(key), &places[done])
			done++
		}
	}
	return places
}

// PrefetchMoves starts to load what the search will look at first, for each of the places, at least one, that has
// no empty seat. It may run beside a writer: a torn entry only leads to a prefetch of the wrong address.
func (t *CuckooTable) PrefetchMoves(places []CuckooPlace) {
	if t.Fused && t.large {
		cuckooPrefetchMoves(t, places)
	}
}

// TestBatch looks up every key, and returns how many may be present.
func (t *CuckooTable) TestBatch(b Batch, found []bool) (hits int) {
	b.MustFit(found)
	var room CuckooChunk
	for from := 0; from < b.N; from += len(room) {
		places, found := t.PlaceBatch(b, from, &room), found[from:]
		moves := t.moves.Load()
		hits += cuckooProbeBatch(t, places, found)
		if t.moves.Load() == moves {
			continue
		}
		for i := range places {
			if !found[i] && t.test(&places[i]) {
				found[i] = true
				hits++
			}
		}
	}
	return hits
}

// cuckooPlaceBatchPortable fills places from the keys of a Batch, and returns how many it filled.
// A twin in assembly stops before a key that is too long for it.
func cuckooPlaceBatchPortable(t *CuckooTable, keys unsafe.Pointer, stride uintptr, places []CuckooPlace) int {
	var buffer [len(CuckooChunk{})]uint64
	var windows [2 * len(buffer)]unsafe.Pointer
	for i, h := range (Batch{keys, len(places), stride}).Hashes(0, buffer[:]) {
		p := t.place(h)
		places[i], windows[2*i], windows[2*i+1] = p, unsafe.Add(t.Base, p.First*t.Width/8), unsafe.Add(t.Base, p.Second*t.Width/8)
	}
	Prefetch(windows[:2*len(places)])
	return len(places)
}

// cuckooProbeBatchPortable is probe for each place. A no is only good if no entry moved meanwhile.
func cuckooProbeBatchPortable(t *CuckooTable, places []CuckooPlace, found []bool) (hits int) {
	for i := range places {
		hit := t.probe(&places[i])
		if found[i] = hit; hit {
			hits++
		}
	}
	return hits
}
