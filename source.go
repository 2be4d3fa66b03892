package bloom

import (
	"cmp"
)

// A Source is a filter whose bits can be merged into another: a *[Filter],
// *[AtomicFilter], *[ShardedAtomicFilter], *[CountingFilter] or *[View].
type Source interface {
	Params() Params
	source() *core
	verify() error // of bits that may be damaged
}

func (f *core) source() *core { return f }

func (*core) verify() error { return nil }

// operand returns the core of other if its bits can be combined with those of f.
func (f *core) operand(other Source) (*core, error) {
	if err := cmp.Or(f.checkNotZero(), checkNotNil(other)); err != nil {
		return nil, err
	}
	src := other.source()
	if err := f.params.checkCompatible(src.Params()); err != nil {
		return nil, err
	}
	return src, other.verify()
}
