package bloom

// An Option changes how a filter is sized or seeded.
type Option struct {
	exact, seeded bool
	seed          uint64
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

func combine(opts []Option) (all Option) {
	for _, o := range opts {
		all.exact = all.exact || o.exact
		if o.seeded {
			all.seed = o.seed
		}
	}
	return all
}
