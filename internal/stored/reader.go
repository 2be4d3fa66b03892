package stored

import (
	"fmt"
	"io"
	"slices"
	"unsafe"

	"github.com/zeebo/xxh3"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
)

// UnknownSize is the size of a stream, a pipe or a device.
const UnknownSize = -1

// A Reader reads one stored filter, and checksums it on the way.
type Reader struct {
	from    io.Reader
	size    int64 // of the input, or UnknownSize
	whole   bool  // nothing may follow the filter
	sum     xxh3.Hasher
	read    int64
	stopped error // what the input said when it gave too few bytes

	length, unchecked uint64   // as Expect was told
	early             [][]byte // shared by all parts, so that they leave no garbage
}

// NewStreamReader returns a Reader that stops at the filter's last byte.
func NewStreamReader(from io.Reader) *Reader { return &Reader{from: from, size: UnknownSize} }

// NewWholeReader returns a Reader of a slice or file that holds one filter and nothing else.
func NewWholeReader(from io.Reader, size int64) *Reader {
	return &Reader{from: from, size: size, whole: true}
}

// BytesRead returns how much of the filter has been read.
func (r *Reader) BytesRead() int64 { return r.read }

// Header reads the next header. The error is io.EOF at the end of a stream of filters.
func (r *Reader) Header(want Kind) (Header, error) {
	b, err := r.RawHeader(want)
	if err != nil {
		return Header{}, err
	}
	return ParseHeader(b, want)
}

// Expect announces a filter that is stored in length bytes, and will take memory bytes
// in all its parts. CacheLines then refuses one that cannot fit before its first parts have
// filled the memory.
func (r *Reader) Expect(length, memory uint64) { r.length, r.unchecked = length, memory }

// CacheLines reads n cache lines into memory of their own. A header is only a claim,
// so that is allocated once the length is known to be there or, on a stream,
// once an eighth of it has arrived.
func (r *Reader) CacheLines(n uint64) (unsafe.Pointer, error) {
	size := n * mem.CacheLineBytes
	var (
		early [][]byte
		err   error
	)
	switch known, length := r.size >= r.read, max(r.length, uint64(r.read)+size+ChecksumBytes); {
	case known && uint64(r.size) < length:
		err = CheckLength(uint64(r.size), length)
	case !known && size > 8*earlyBytes:
		early, err = r.readEighth(size)
	case known || r.read >= earlyBytes: // a short stream is damaged, whatever it claims
		err = r.checkMemory(0)
	}
	if err != nil {
		return nil, err
	}
	base, err := mem.CacheLines(n)
	if err != nil {
		return nil, errs.TooLarge(err)
	}
	rest := unsafe.Slice((*byte)(base), size)
	for _, part := range early {
		rest = rest[mem.Copy(rest, part):]
	}
	return base, r.fill(rest)
}

const earlyBytes = 128 << 10

// readEighth returns buffers that are good until the next call.
func (r *Reader) readEighth(size uint64) ([][]byte, error) {
	n := int(size / 8 / earlyBytes)
	for i := range n {
		if i == len(r.early) {
			r.early = append(r.early, make([]byte, earlyBytes))
		}
		if err := r.fill(r.early[i]); err != nil {
			return nil, err
		}
		// The claim may be true, and then even its eighth may be more than there is.
		if i == 0 {
			r.unchecked = max(r.unchecked, size)
			if err := r.checkMemory(uint64(max(0, n-len(r.early))) * earlyBytes); err != nil {
				return nil, err
			}
		}
	}
	return r.early[:n], nil
}

// checkMemory checks for what has been announced since the last time, and for buffers.
func (r *Reader) checkMemory(buffers uint64) error {
	err := mem.CheckGrowth(0, r.unchecked+buffers)
	if r.unchecked = 0; err != nil {
		return errs.TooLarge(err)
	}
	return nil
}

// Finish reads the checksum. Nothing that was read can be trusted until it has returned nil.
func (r *Reader) Finish() error {
	computed, written := r.sum.Sum64(), make([]byte, ChecksumBytes)
	if err := r.fill(written); err != nil {
		return err
	}
	if err := compareChecksum(written, computed); err != nil || !r.whole {
		return err
	}
	return CheckEnd(r.from)
}

// fill reads exactly len(b) bytes into the checksum.
func (r *Reader) fill(b []byte) error {
	for piece := range slices.Chunk(b, PieceBytes) {
		n, err := readFull(r.from, piece)
		r.read += int64(n)
		switch r.stopped = err; {
		case err == nil:
			_, _ = r.sum.Write(piece) // a hash cannot fail
		case IsEnd(err):
			return errs.Corrupt("cut short after %d bytes", r.read)
		case err == io.ErrUnexpectedEOF: //nolint:errorlint // as gzip and HTTP bodies say that they are cut short
			return fmt.Errorf("%w: %w", errs.Corrupt("cut short after %d bytes", r.read), err)
		default:
			return readFailed(err)
		}
	}
	return nil
}
