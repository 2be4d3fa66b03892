package classic

import (
	"github.com/bloom/bloom"
	format "github.com/bloom/bloom/internal/stored"
)

// MayContain is [View.Test] straight on a stored filter, at any alignment. It takes the
// binary form of bits-and-blooms, and also what [bloom.MayContain] takes, so one call
// serves a store that holds both. It copies and allocates nothing.
//
// It makes the checks of [NewView] on every call, and returns true if stored is not
// exactly one filter of either kind. That goes for the JSON form too.
func MayContain(stored, key []byte) bool {
	if len(stored) < headerBytes || stored[0] != 0 {
		return bloom.MayContain(stored, key)
	}
	h := format.ClassicHeaderIn(stored)
	if !h.InRange() || h.Size() != uint64(len(stored)) || flawIn(stored, h) != noFlaw {
		return true
	}
	var f filter
	f.init(format.Whole{Data: stored}, h)
	return f.test(key)
}
