package bloom

// An Option changes how a filter is sized or seeded, or how it forgets.
type Option struct {
	exact, seeded, keepAge, rotateWhenFull bool
	seed                                   uint64
}

// WithExactSize makes a filter no larger than its rate needs. By default the
// number of blocks is rounded up to a power of two, which takes up to twice the
// memory, leaves room for more keys (see Params.MaxKeys), and lets
// [Filter.Shrink] halve it all the way down.
func WithExactSize() Option { return Option{exact: true} }

// WithSeed selects another mapping from hashes to bits, so that filters of the
// same keys have unrelated false positives. The default is 0.
//
// A seed is no defence against someone who chooses the keys: keys with the same
// [Hash] collide under every seed. Pass a keyed hash to the Hash methods instead.
func WithSeed(seed uint64) Option { return Option{seeded: true, seed: seed} }

// WithoutRenewal makes TestAndAdd of a [RotatingFilter] leave a key that it finds where it
// is. A key that keeps coming is then reported as new once in each window, and not only
// the first time. Add always renews. The setting is stored, and means nothing to other types.
func WithoutRenewal() Option { return Option{keepAge: true} }

// WithRotationWhenFull makes a [RotatingFilter] rotate by itself, when a key has to go into a
// newest generation that holds Params.MaxKeys. With g generations of n keys, it then remembers at
// least the last (g-1)·n distinct keys, and holds its rate however many come. Advance and Rotate
// still work, and make it forget sooner. The setting is stored, and means nothing to other types.
//
// A key that is renewed takes a place in each generation that it goes into, and so counts among
// those keys once for each. If keys repeat and you need the last n whatever the repeats, take two
// generations of n. [WithoutRenewal], a key counts from the TestAndAdd that found it absent.
func WithRotationWhenFull() Option { return Option{rotateWhenFull: true} }

func combine(opts []Option) (all Option) {
	for _, o := range opts {
		all.exact = all.exact || o.exact
		all.keepAge = all.keepAge || o.keepAge
		all.rotateWhenFull = all.rotateWhenFull || o.rotateWhenFull
		if o.seeded {
			all.seed = o.seed
		}
	}
	return all
}
