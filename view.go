package bloom

import (
	"cmp"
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
//
// A copy by value is the same View: Close of either closes both. The zero View is only good for
// decoding into.
type View struct {
	// Both are nil in a zero View. Code that reads blocks keeps the array alive until it is
	// done, and with it the state and the mapping.
	array *kernel.Array // in the state; lookups have no time to find it there
	state *viewState
}

type viewState struct {
	core
	whole stored.Whole
}

var zeroView viewState

func (f *View) source() *core { return &cmp.Or(f.state, &zeroView).core }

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
	s := &viewState{coreInStored(whole.Data, h), whole}
	s.mapped = whole.File()
	return &View{&s.array, s}, nil
}

// Open maps the file at path and returns a View of it, in a time that does not
// depend on its size. A lookup reads only its own pages from disk; Verify brings
// in the whole file at the speed of the disk. Where files cannot be mapped, Open
// reads the file. A file for which the system has no room is [ErrTooLarge].
//
// Linux allows a process some 65,000 mappings. Once a quarter of them hold filters, Open reads
// files of up to 64 KiB, and it refuses a larger one with [ErrTooLarge] before none are left. To find
// the Views that are unreachable, it runs a garbage collection whenever the mapped files
// have grown by half, and by 512.
//
// While it is open, the file must be replaced, as [Save] does, and never rewritten
// or truncated in place: that changes the answers, or ends the process.
func Open(path string) (*View, error) { return stored.Open(path, viewOf) }

// Test reports whether key may have been added. False is certain. True is wrong
// for a share of absent keys, the false-positive rate.
func (f *View) Test(key []byte) bool { return kernel.TestKey(f.array, unsafe.SliceData(key), len(key)) }

// TestString is Test for a string.
func (f *View) TestString(key string) bool {
	return kernel.TestKey(f.array, unsafe.StringData(key), len(key))
}

// TestHash is Test for a key's [Hash], an integer ID, or a hash of your own.
func (f *View) TestHash(h uint64) bool { return kernel.TestHash(f.array, h) }

// TestBatch is as [Filter.TestBatch]. On a mapped file it takes a few keys at a time until the
// file is known to be in memory, so that a garbage collection never waits for many reads of the disk.
func (f *View) TestBatch(keys [][]byte, found []bool) (hits int) {
	return f.source().TestBatch(keys, found)
}

// TestStringBatch is TestBatch for strings.
func (f *View) TestStringBatch(keys []string, found []bool) (hits int) {
	return f.source().TestStringBatch(keys, found)
}

// TestHashBatch is TestBatch for hashes.
func (f *View) TestHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.source().TestHashBatch(hashes, found)
}

// Params is as [Filter.Params].
func (f *View) Params() Params { return f.source().Params() }

// Cap is as [Filter.Cap].
func (f *View) Cap() uint64 { return f.source().Cap() }

// K is as [Filter.K].
func (f *View) K() int { return f.source().K() }

// NumBlocks is as [Filter.NumBlocks].
func (f *View) NumBlocks() uint64 { return f.source().NumBlocks() }

// Count is as [Filter.Count].
func (f *View) Count() uint64 { return f.source().Count() }

// EstimatedCount is as [Filter.EstimatedCount].
func (f *View) EstimatedCount() uint64 { return f.source().EstimatedCount() }

// EstimatedFillRatio is as [Filter.EstimatedFillRatio].
func (f *View) EstimatedFillRatio() float64 { return f.source().EstimatedFillRatio() }

// EstimatedFalsePositiveRate is as [Filter.EstimatedFalsePositiveRate].
func (f *View) EstimatedFalsePositiveRate() float64 { return f.source().EstimatedFalsePositiveRate() }

// Stats is as [Filter.Stats].
func (f *View) Stats() Stats { return f.source().Stats() }

// Verify reads every byte, and returns [ErrCorrupt] if any is damaged.
func (f *View) Verify() error {
	if err := f.source().checkNotZero(); err != nil {
		return err
	}
	return f.state.whole.Verify()
}

func (f *View) verify() error { return f.Verify() }

// WriteTo writes the stored bytes as they are, so damage stays detectable.
func (f *View) WriteTo(w io.Writer) (int64, error) {
	if err := f.source().checkNotZero(); err != nil {
		return 0, err
	}
	return f.state.whole.WriteTo(w)
}

// output is zero for a zero View.
func (f *View) output() stored.Output {
	if f.source().array.MustBeOpen(); f.state == nil {
		return stored.Output{}
	}
	return f.state.whole.Output()
}

// MarshalBinary returns a copy of the bytes that WriteTo writes.
func (f View) MarshalBinary() ([]byte, error) {
	if err := f.source().checkNotZero(); err != nil {
		return nil, err
	}
	return f.output().Append(nil)
}

// UnmarshalBinary makes f a View of a copy of data, and checks every byte, so that an encoder can
// read back what it wrote. The errors are those of [Filter.UnmarshalBinary], and leave f as it was.
// It must not run beside any other call, and does not close a file that f had open.
func (f *View) UnmarshalBinary(data []byte) error { return f.adopt(stored.WholeOfBytes(data)) }

// adopt takes the result of making a copy, which has no Data if there was no filter.
func (f *View) adopt(whole stored.Whole, err error) error {
	if whole.Data == nil {
		return err
	}
	if err = cmp.Or(err, checkNotNil(f)); err != nil {
		return err
	}
	v, err := viewOf(whole)
	if err == nil {
		err = v.Verify()
	}
	if err == nil {
		*f = *v
	}
	return err
}

// Snapshot returns an independent copy that can be added to. Call Verify first:
// the copy has any damage that the View has, and would be stored under a fresh
// checksum. It panics with [ErrTooLarge] if the machine has no memory for the copy.
func (f *View) Snapshot() *Filter { return snapshotOf(f.source()) }

// Close unmaps the file, unless another View or an [Index] still uses it. It must not run beside
// any other call, and after it every method but Close, String and LogValue panics. A View that
// becomes unreachable is unmapped without it, but only by a later garbage collection, which its
// size does nothing to bring on. The same goes for a View that was put in an Index, closed or
// not, once that is unreachable too.
func (f *View) Close() error {
	if f.state == nil {
		f.state = new(viewState)
		f.array = &f.state.array
	}
	whole := f.state.whole
	*f.state = viewState{core: core{array: kernel.Array{Storage: kernel.Closed}}}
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
