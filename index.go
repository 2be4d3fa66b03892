package bloom

import (
	"fmt"
	"runtime"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mapping"
	"github.com/bloom/bloom/internal/race"
)

// An Index asks many filters about one key, several times as fast as a loop over them. Its
// list never changes, and it is safe for concurrent use.
//
// It copies no bits, and is a reader of each filter: it sees later adds, and must not run beside
// a write to a [Filter] or a [CountingFilter]. If a member is closed or read into afterwards,
// the Index goes on answering from the bits that it had. So those stay in memory or mapped
// while the Index lives, and the slice under a [View] must not change for as long.
//
// It takes 48 bytes for each filter, and 8 more for a mapped file. The zero Index is empty,
// and a copy by value is as good as the original.
type Index struct {
	arrays   []kernel.Array
	flags    kernel.SearchFlags
	mappings []*mapping.File
	warmth   *mapping.Warmth // of those; nil if they are too few to matter
}

// NewIndex returns an Index of any number of filters, of any Params and any type that
// is a [Source]. The error is [ErrInvalidParams] if one of them is nil or a zero filter.
func NewIndex(filters ...Source) (*Index, error) {
	x := &Index{arrays: make([]kernel.Array, len(filters))}
	mapped := 0
	for i, f := range filters {
		err := checkNotNil(f)
		if err == nil {
			err = f.source().checkNotZero()
		}
		if err != nil {
			return nil, fmt.Errorf("%w, at place %d of the Index", err, i)
		}
		c := f.source()
		if x.arrays[i] = c.array; c.array.Salt != x.arrays[0].Salt {
			x.flags = kernel.ManySeeds
		}
		mapped += kernel.OneIf(c.mapped.IsMapped())
	}
	x.mappings = make([]*mapping.File, 0, mapped)
	for _, f := range filters {
		if file := f.source().mapped; file.IsMapped() {
			file.Keep()
			x.mappings = append(x.mappings, file)
		}
	}
	if mapped > mapping.ColdProbes {
		x.warmth = new(mapping.Warmth)
	}
	return x, nil
}

// Len returns the number of filters.
func (x *Index) Len() int { return len(x.arrays) }

// AppendMatches appends to dst the places of the filters whose Test of key is true, in
// ascending order, as they were given to [NewIndex]. It allocates only to grow dst.
func (x *Index) AppendMatches(dst []int, key []byte) []int {
	return x.AppendMatchesHash(dst, Hash(key))
}

// AppendMatchesString is AppendMatches for a string.
func (x *Index) AppendMatchesString(dst []int, key string) []int {
	return x.AppendMatchesHash(dst, HashString(key))
}

// AppendMatchesHash is AppendMatches for a key's [Hash], an integer ID, or a hash of your own.
func (x *Index) AppendMatchesHash(dst []int, h uint64) []int {
	arrays := x.arrays
	if race.Enabled {
		for i := range arrays {
			arrays[i].RaceRead()
		}
	}
	step := kernel.SearchArrays
	if x.warmth != nil {
		step = min(step, x.warmth.ProbesPerCall(len(arrays), x.mappings))
	}
	for i := 0; i < len(arrays); {
		end, flags := min(i+step, len(arrays)), x.flags
		if last := len(arrays) - kernel.FetchDistance; len(arrays) >= kernel.FetchFrom && i < last {
			end, flags = min(end, last), flags|kernel.FetchAhead
		}
		hook.Reach(hook.ReadingBytes)
		if i += kernel.FirstCandidate(arrays[i:end], h, flags); i == end {
			continue
		}
		if a := &arrays[i]; a.HasOneProbe() || kernel.TestHash(a, h) {
			dst = append(dst, i)
		}
		i++
	}
	runtime.KeepAlive(x) // and with it the mappings
	return dst
}
