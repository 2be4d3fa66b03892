package kernel

import (
	"fmt"
	"runtime"
	"sync/atomic"
	"unsafe"
)

// ChunkKeys is the most keys that are hashed ahead, into a buffer on the stack,
// where a hash is needed more than once.
const ChunkKeys = 512

// An Op is what a batch kernel does with each key.
type Op uint8

// The Ops.
const (
	OpTest Op = iota // the assembly relies on this order
	OpAdd
	OpTestAndAdd
	OpPrefetch
)

// OpToAdd returns the Op of an add that wants answers if found is not nil.
func OpToAdd(found []bool) Op {
	if found == nil {
		return OpAdd
	}
	return OpTestAndAdd
}

// A Batch is a [][]byte, a []string or a []uint64 of hashes. A slice header
// starts like a string's, so the first two differ only in their stride.
type Batch struct {
	first  unsafe.Pointer
	N      int
	stride uintptr // 0 for hashes
}

// BatchOfBytes does not copy keys.
func BatchOfBytes(keys [][]byte) Batch {
	return Batch{unsafe.Pointer(unsafe.SliceData(keys)), len(keys), unsafe.Sizeof(keys[0])}
}

// BatchOfStrings does not copy keys.
func BatchOfStrings(keys []string) Batch {
	return Batch{unsafe.Pointer(unsafe.SliceData(keys)), len(keys), unsafe.Sizeof(keys[0])}
}

// BatchOfHashes does not copy hashes.
func BatchOfHashes(hashes []uint64) Batch {
	return Batch{unsafe.Pointer(unsafe.SliceData(hashes)), len(hashes), 0}
}

func (b Batch) at(i int) unsafe.Pointer {
	return unsafe.Add(b.first, uintptr(i)*max(b.stride, 8))
}

// Part returns up to n keys from an index on, which must be below N.
func (b Batch) Part(from, n int) Batch { return Batch{b.at(from), min(n, b.N-from), b.stride} }

// Hashes returns the hashes of the keys from an index on, as many as fit buffer.
func (b Batch) Hashes(from int, buffer []uint64) []uint64 {
	n := min(len(buffer), b.N-from)
	if b.stride == 0 {
		return unsafe.Slice((*uint64)(b.at(from)), n)
	}
	hashKeys(b.Part(from, n), buffer)
	return buffer[:n]
}

// MustFit panics, before anything has changed, if found cannot hold the answers.
func (b Batch) MustFit(found []bool) {
	if len(found) < b.N {
		panic(fmt.Sprintf("bloom: found has length %d, and must be as long as the %d keys", len(found), b.N))
	}
}

// AnswersFrom is found[i:], or nil if no answers are wanted.
func AnswersFrom(found []bool, i int) []bool {
	if found == nil {
		return nil
	}
	return found[i:]
}

// PutAnswer keeps an answer if answers are wanted, and returns 1 for a hit that it kept.
func PutAnswer(found []bool, i int, present bool) int {
	if found == nil {
		return 0
	}
	found[i] = present
	return OneIf(present)
}

// OrAnswers makes an answer true where more has a true one, and counts the true ones. A
// bool is a byte of 0 or 1, so eight go at once, and a multiplication sums them.
func OrAnswers(found, more []bool) (hits int) {
	a, b := bytesOf(found[:len(more)]), bytesOf(more)
	for ; len(a) >= 8 && len(b) >= 8; a, b = a[8:], b[8:] {
		eight := le.Uint64(a) | le.Uint64(b)
		le.PutUint64(a, eight)
		hits += int(eight * 0x0101010101010101 >> 56)
	}
	for i := range a {
		a[i] |= b[i]
		hits += int(a[i])
	}
	return hits
}

func bytesOf(answers []bool) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(answers))), len(answers))
}

// ProbeChunk is ProbeBatch for hashes.
func ProbeChunk(a *Array, o Op, salt uint64, hashes []uint64, found []bool) (hits int) {
	return ProbeBatch(a, o, salt, BatchOfHashes(hashes), found)
}

// The portable twin of the batch kernels. It is compiled everywhere: it serves
// CPUs without a vector kernel, and the vector kernels are tested against it.

// probeBatchPortable applies o to one line of each key, in order, and returns the
// number of answers that it set to true. For OpAdd and OpPrefetch, found is nil.
func probeBatchPortable(a *Array, o Op, salt uint64, b Batch, found []bool) (hits int) {
	var buffer [64]uint64
	for i := 0; i < b.N; i += len(buffer) {
		hits += probeChunkPortable(a, o, salt, b.Hashes(i, buffer[:]), AnswersFrom(found, i))
	}
	return hits
}

func probeChunkPortable(a *Array, o Op, salt uint64, hashes []uint64, found []bool) (hits int) {
	// Go has no prefetch. Loads in a loop this short overlap their misses too.
	var touched uint64
	for _, h := range hashes {
		if index := a.BlockOf(Remix(h, salt)); a.Storage == SharedWords {
			touched |= atomic.LoadUint64(&a.block(index)[0])
		} else {
			touched |= uint64(a.StoredBlock(index)[0])
		}
	}
	runtime.KeepAlive(touched)

	if o == OpPrefetch {
		return 0
	}
	for i, h := range hashes {
		if o != OpAdd {
			hits += PutAnswer(found, i, a.hasLine(h, salt))
		}
		if o != OpTest {
			a.setLine(h, salt)
		}
	}
	return hits
}
