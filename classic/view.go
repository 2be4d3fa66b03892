package classic

import (
	"fmt"
	"log/slog"

	"github.com/bloom/bloom/internal/stored"
)

// A View answers lookups from a filter that bits-and-blooms stored, as that library's
// Test would. It is read-only, and safe for concurrent use except for Close and the
// methods that read a filter into it.
//
// The zero View holds no filter, and is only good for reading one into: a lookup panics.
// A View may be copied. The copies share the filter, and closing one closes them all.
type View struct{ filter *filter }

func filterOf(whole stored.Whole) (*filter, error) {
	h, err := parse(whole.Data)
	if err != nil {
		return nil, err
	}
	f := new(filter)
	f.init(whole, h)
	return f, nil
}

func viewOf(f *filter, err error) (*View, error) {
	if err != nil {
		return nil, err
	}
	return &View{f}, nil
}

// NewView returns a View of data, with no copy. The data is exactly one filter in the
// binary form, as WriteTo, MarshalBinary and GobEncode write it in either byte order, and
// must not change while the View is in use. Any alignment works.
//
// The error is [bloom.ErrCorrupt] for bytes that are cut short, too long, past the
// package's limits or no filter. For a filter of this module it is
// [bloom.ErrIncompatible], and names the package that reads it.
func NewView(data []byte) (*View, error) { return viewOf(filterOf(stored.Whole{Data: data})) }

// Open returns a View of the file at path, which holds one filter in the binary form or
// in JSON. The binary form is mapped, in a time that does not depend on its size. JSON is
// decoded into memory. The errors are those of [NewView], and [bloom.ErrTooLarge] for a
// file for which the system has no room.
//
// While it is mapped, the file must be replaced, as [bloom.Save] does, and never rewritten
// or truncated in place: that changes the answers, or ends the process.
func Open(path string) (*View, error) {
	return stored.Open(path, func(whole stored.Whole) (*View, error) {
		if !isJSONObject(whole.Data) {
			return viewOf(filterOf(whole))
		}
		pass := whole.File().BeginPass()
		f, err := decodeJSON(whole.Data)
		if pass.End(); err != nil {
			return nil, err
		}
		return viewOf(f, whole.Close())
	})
}

// Test reports whether key may have been added. A false is certain.
func (v *View) Test(key []byte) bool { return v.filter.test(key) }

// TestString is Test for a string.
func (v *View) TestString(key string) bool { return v.filter.test(bytesOf(key)) }

// TestBatch sets found[i] to Test(keys[i]) and returns how many are true. It
// overlaps the cache misses, so on a large filter it is faster than a loop. It
// panics if found is shorter than keys.
func (v *View) TestBatch(keys [][]byte, found []bool) (hits int) {
	return testBatch(v.filter, keys, found)
}

// TestStringBatch is TestBatch for strings.
func (v *View) TestStringBatch(keys []string, found []bool) (hits int) {
	return testBatch(v.filter, keys, found)
}

// String describes the filter on one line, without reading its bits.
func (v View) String() string {
	switch f := v.filter; {
	case f == nil:
		return "classic.View(zero)"
	case f.m == 0:
		return "classic.View(closed)"
	default:
		return fmt.Sprintf("classic.View(%d bytes, m %d, k %d)", len(f.whole.Data)-headerBytes, f.m, f.k)
	}
}

// LogValue is String, so that a log never gets the bits.
func (v View) LogValue() slog.Value { return slog.StringValue(v.String()) }

// Close unmaps the file, if there is one. It must not run beside any other call, and after
// it whatever needs the bits panics. A View that becomes unreachable is unmapped without
// it, but only by a later garbage collection.
func (v *View) Close() error {
	if v.filter == nil {
		return nil
	}
	whole := v.filter.whole
	*v.filter = filter{}
	return whole.Close()
}
