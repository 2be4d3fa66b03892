package classic

import "unsafe"

// chunkKeys is how many keys of a batch have their cache misses overlapped.
const chunkKeys = 256

func testBatch[Key string | []byte](t *table, keys []Key, found []bool) (hits int) {
	var digests [chunkKeys]digest
	for i := 0; i < len(keys); i += chunkKeys {
		chunk := keys[i:min(i+chunkKeys, len(keys))]
		for j := range chunk {
			// A slice header starts like a string's.
			digests[j] = digestOf(bytesOf(*(*string)(unsafe.Pointer(&chunk[j]))))
		}
		hits += t.testChunk(&digests, found[i:][:len(chunk)])
	}
	return hits
}

// testChunk goes in rounds. Each asks one more bit of every key that has passed so far, so
// it reads no more of the filter than a loop that stops at a key's first clear bit.
func (t *table) testChunk(digests *[chunkKeys]digest, found []bool) (hits int) {
	var (
		left   [chunkKeys]uint8 // the keys that have passed
		at     [chunkKeys]uint64
		passed [chunkKeys]uint8
	)
	if t.length < t.m {
		for j := range found {
			if found[j] = t.testFrom(0, digests[j]); found[j] {
				hits++
			}
		}
		return hits
	}
	for j := range found {
		left[j], found[j] = uint8(j), false
	}
	hits = len(found)
	for i := uint64(0); i < t.k && hits > 0; i++ {
		for j, key := range left[:hits] {
			at[j] = t.reduce(digests[key].probe(i))
		}
		for j, bit := range at[:hits] {
			passed[j] = uint8(t.bit(bit))
		}
		asked := left[:hits]
		hits = 0
		for j, key := range asked {
			left[uint8(hits)] = key
			hits += int(passed[j] & 1)
		}
	}
	for _, key := range left[:hits] {
		found[key] = true
	}
	return hits
}
