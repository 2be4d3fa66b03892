package bloom

import (
	"fmt"
	"unsafe"
)

// chunkKeys is the most keys that are hashed ahead, into a buffer on the stack,
// where a hash is needed more than once.
const chunkKeys = 256

// An op is what a batch kernel does with each key.
type op uint8

const (
	opTest op = iota // the assembly relies on this order
	opAdd
	opTestAndAdd
	opPrefetch
)

func opToAdd(found []bool) op {
	if found == nil {
		return opAdd
	}
	return opTestAndAdd
}

// A batch is a [][]byte, a []string or a []uint64 of hashes. A slice header
// starts like a string's, so the first two differ only in their stride.
type batch struct {
	first  unsafe.Pointer
	n      int
	stride uintptr // 0 for hashes
}

func batchOfBytes(keys [][]byte) batch {
	return batch{unsafe.Pointer(unsafe.SliceData(keys)), len(keys), unsafe.Sizeof(keys[0])}
}

func batchOfStrings(keys []string) batch {
	return batch{unsafe.Pointer(unsafe.SliceData(keys)), len(keys), unsafe.Sizeof(keys[0])}
}

func batchOfHashes(hashes []uint64) batch {
	return batch{unsafe.Pointer(unsafe.SliceData(hashes)), len(hashes), 0}
}

func (b batch) at(i int) unsafe.Pointer {
	return unsafe.Add(b.first, uintptr(i)*max(b.stride, 8))
}

// hashes returns the hashes of the keys from an index on, as many as fit buffer.
func (b batch) hashes(from int, buffer []uint64) []uint64 {
	n := min(len(buffer), b.n-from)
	if b.stride == 0 {
		return unsafe.Slice((*uint64)(b.at(from)), n)
	}
	for i := range buffer[:n] {
		buffer[i] = HashString(*(*string)(unsafe.Add(b.first, uintptr(from+i)*b.stride)))
	}
	return buffer[:n]
}

// mustFit panics, before anything has changed, if found cannot hold the answers.
func (b batch) mustFit(found []bool) {
	if len(found) < b.n {
		panic(fmt.Sprintf("bloom: found has length %d, and must be as long as the %d keys", len(found), b.n))
	}
}

// answersFrom is found[i:], or nil if no answers are wanted.
func answersFrom(found []bool, i int) []bool {
	if found == nil {
		return nil
	}
	return found[i:]
}

// note keeps an answer if answers are wanted, and returns 1 for a hit that it kept.
func note(found []bool, i int, present bool) int {
	if found == nil {
		return 0
	}
	found[i] = present
	return oneIf(present)
}

// orAnswers makes an answer true where more has a true one, and counts the true ones. A
// bool is a byte of 0 or 1, so eight go at once, and a multiplication sums them.
func orAnswers(found, more []bool) (hits int) {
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

func probeChunk(a *blockArray, o op, salt uint64, hashes []uint64, found []bool) (hits int) {
	return probeBatch(a, o, salt, batchOfHashes(hashes), found)
}
