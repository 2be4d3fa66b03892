package ribbon

import "iter"

// These rules decide a filter's bytes from its keys. Both builders follow them, and so write the same.

const (
	// closingKeys is the most keys for which a layer with room to spare is smaller than
	// a full one and another after it.
	closingKeys = 1024

	// overloadPercent is how many more keys than slots a full layer gets. More leaves fewer
	// slots unused, and bumps more keys: 0.9% and 2.9% at 2, 0.5% and 4.3% at 4, 0.2% and 7.6% at 8.
	overloadPercent = 4

	// strictAttempts is how often a filter is built again because it came out too large.
	// No keys are known that need more than a few attempts, but Finish must end for all.
	strictAttempts = 100
)

// closes reports whether a layer of so many keys is the last, which bumps nothing.
func closes(layer int, keys uint64) bool { return keys <= closingKeys || layer == maxLayers-1 }

// fullGroups is the size of any other layer.
func fullGroups(keys uint64) int { return int(keys*100/(100+overloadPercent)/groupSlots+1) &^ 1 }

// mostBumpedOf is how many of its keys such a layer may bump before its seed is given up.
func mostBumpedOf(keys uint64) uint64 { return keys/8 + closingKeys }

// closingSizes yields the sizes that are tried for the last layer.
func closingSizes(keys uint64) iter.Seq[int] {
	return func(yield func(int) bool) {
		groups := max(2, int((keys+4)/groupSlots)+1)
		if keys > closingKeys { // they are a tiny share of all keys, so room costs nothing
			groups += groups / 4
		}
		for range 6 {
			if !yield(groups) {
				return
			}
			groups += 1 + groups/64
		}
	}
}

// accepts completes a header whose layers are built, and reports whether they are small enough.
func (g goal) accepts(h *header, marks marker, attempt int) bool {
	// Chance leaves 0.6% of the slots unused. Some strides of raw integers leave more, for one seed.
	if attempt == 1 && h.allGroups()*groupSlots > h.keys+h.keys/100+8*groupSlots {
		return false
	}
	return g.chooseColumns(h, marks) || attempt > strictAttempts
}

// nextSeed makes the seed of the next attempt from all sorted keys of this one, so that
// they cannot have been crafted against it one by one.
func nextSeed(seed uint64, sorted reader) uint64 {
	for sorted.refill() {
		for _, x := range sorted.keys {
			seed = remix(seed+x, firstSeed)
		}
	}
	return seed | 1
}
