package bloom

import (
	"io"
	"unsafe"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
)

// A View answers lookups straight from a stored filter, in a slice or a mapped
// file, with no copy. It is read-only, and safe for concurrent use except for Close.
//
// Making a View checks the header and the length, but not the blocks, where a
// cleared bit is a false negative. Unless something else guards the bytes, call
// Verify once.
type View struct {
	core
	// Code that reads blocks keeps the core alive until it is done, and with it the
	// View and its mapping.
	whole stored.Whole
}

// NewView returns a View of data, which holds exactly one filter as a [Filter] or
// a [Builder] writes it, and must not change while the View is in use. Any
// alignment works; a multiple of 64 is the fastest. The errors are those of
// [Filter.UnmarshalBinary].
func NewView(data []byte) (*View, error) { return viewOf(stored.Whole{Data: data}) }

func viewOf(whole stored.Whole) (*View, error) {
	h, err := stored.ParsePlain(whole.Data)
	if err != nil {
		return nil, err
	}
	v := &View{coreInStored(whole.Data, h), whole}
	v.mapped = whole.File()
	return v, nil
}

// Open maps the file at path and returns a View of it, in a time that does not
// depend on its size. A lookup reads only its own pages from disk; Verify brings
// in the whole file at the speed of the disk. Where files cannot be mapped, Open
// reads the file. A file for which the system has no room is [ErrTooLarge].
//
// While it is open, the file must be replaced, as [Save] does, and never rewritten
// or truncated in place: that changes the answers, or ends the process.
func Open(path string) (*View, error) { return stored.Open(path, viewOf) }

// Verify reads every byte, and returns [ErrCorrupt] if any is damaged.
func (f *View) Verify() error {
	if err := f.checkNotZero(); err != nil {
		return err
	}
	return f.whole.Verify()
}

func (f *View) verify() error { return f.Verify() }

// WriteTo writes the stored bytes as they are, so damage stays detectable.
func (f *View) WriteTo(w io.Writer) (int64, error) {
	if err := f.checkNotZero(); err != nil {
		return 0, err
	}
	return f.whole.WriteTo(w)
}

// Snapshot returns an independent copy that can be added to. Call Verify first:
// the copy has any damage that the View has, and would be stored under a fresh
// checksum. It panics with [ErrTooLarge] if the machine has no memory for the copy.
func (f *View) Snapshot() *Filter { return snapshotOf(&f.core) }

// Close unmaps the file. It must not run beside any other call, and after it every
// method but Close, String and LogValue panics. A View that becomes unreachable is unmapped without it, but
// only by a later garbage collection, which its size does nothing to bring on. The
// same goes for a View that was put in an [Index], closed or not, once that is unreachable too.
func (f *View) Close() error {
	whole := f.whole
	*f = View{core: core{array: kernel.Array{Storage: kernel.Closed}}}
	return whole.Close()
}

// MayContain is Test straight on a stored filter, as a [Builder] or a [Filter]
// writes it, at any alignment. It allocates nothing.
//
// It checks the header and the length on every call, and returns true if stored
// is not exactly one readable filter. It does not check the blocks: an engine's
// own block checksums do that, or [View.Verify].
func MayContain(stored, key []byte) bool {
	return kernel.MayContainKey(unsafe.SliceData(stored), len(stored), unsafe.SliceData(key), len(key))
}

// MayContainHash is [MayContain] for a hash, so that a key is hashed once for all tables.
func MayContainHash(stored []byte, h uint64) bool {
	return kernel.MayContainHash(unsafe.SliceData(stored), len(stored), h)
}
