package bloom

// What an architecture supplies. Each kernel has a portable twin, which it is tested
// against, and kernel_noasm.go supplies the whole list from those. A key is two words,
// which serves bytes and strings alike, and no argument may escape.
//
//	detectKernel() kernel
//
// For one key, in all of its lines. These leave Count alone. The adds may rewrite whole
// blocks, so they need the only writer of the key's blocks; readers may run beside them.
//
//	testKey(a, key, n) bool           testHash(a, h) bool
//	addKey(a, key, n)                 addHash(a, h)
//	testAndAddKey(a, key, n) bool     testAndAddHash(a, h) bool
//
// For one key beside other writers, by atomic ORs or under the locks of its shards. These
// count the key. They write to no block if they find it, so hot keys stay in every CPU's cache.
//
//	addKeyAtomic(a, shards, key, n, how) bool     addHashAtomic(a, shards, h, how) bool
//	addKeyLocked(a, shards, key, n, how) bool     addHashLocked(a, shards, h, how) bool
//
// The kernels whose addHashLocked is quick enough to serve a batch, and for those, a hint that
// a key's line and its lock are about to be written:
//
//	lockingKernels     claimLine(a, shards, h, salt)
//
// For one key in a list of arrays with one seed, which is replaced before any of them is
// emptied. A no is for one list, from start to end:
//
//	testKeyInList(list, key, n) bool     testHashInList(list, h) bool
//
// For one key in many arrays, the place of the first that may have it, or their number.
// That is certain unless the array takes the general path:
//
//	screen(arrays, h, how) int
//
// To keep a later atomic load behind the kernels' reads of blocks:
//
//	finishReads()
//
// For one key of a CountingFilter, which steps its counters, and reports whether no bit flipped:
//
//	countKey(a, counters, step, key, n) bool     countHash(a, counters, step, h) bool
//
// For one key in a stored plain filter, and true if the bytes are not one:
//
//	mayContainKey(filter, size, key, n) bool
//	mayContainHash(filter, size, h) bool
//
// For one line of many keys, in order:
//
//	probeBatch(a, op, salt, batch, found) (hits int)
//
// For a span of at least one block:
//
//	orBlocks(a, from, span)
//	measureBlocks(a, span, k) blockSums

// A kernel is an instruction set in which the probes are written.
type kernel uint8

const (
	portable kernel = 0
	avx2     kernel = 1
	avx512   kernel = 2 // the assembly tests this bit
	neon     kernel = 4
)

// bestKernel is chosen once. Calls then reach it by a plain branch, because a
// call through a function value would move the caller's key to the heap.
var bestKernel = detectKernel()

// Kernel names the code that probes blocks on this CPU: "avx512", "avx2", "neon"
// or "portable". All of them set the same bits.
func Kernel() string { return bestKernel.String() }

func (k kernel) String() string {
	return [...]string{portable: "portable", avx2: "avx2", avx512: "avx512", neon: "neon"}[k]
}

// A path is a kernel and one flag, so that a single compare sends the common
// filter, with one line and one probe, to code that has no loop.
type path uint8

const generalPath path = 0x80

// hashes reports whether the kernel hashes short keys in the same call as it probes.
func (p path) hashes() bool { return p&path(avx2|avx512) != 0 }

func (p path) kernel() kernel { return kernel(p &^ generalPath) }
