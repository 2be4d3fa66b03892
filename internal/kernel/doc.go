// Package kernel decides which bits a key sets, and sets and tests them as fast as
// the CPU allows. It knows nothing of the filter types, which are in package bloom.
//
// # Terms
//
//   - A block is 512 bits, in eight words. It fills one cache line, which is always
//     called that in full.
//   - An array is the blocks of one filter, together with their layout.
//   - A line is one of the blocks that a key has bits in. A key has Params.Lines of
//     them, each found with a salt of its own.
//   - The spread is a key's hash after the first round of mixing, which all lines share.
//     The further rounds give x, which selects the block, and y, which selects the bits.
//   - A probe names at most one bit in each word of a block. A line has one or two.
//   - A run is the neighbouring words, wrapping round the block, to which a probe is limited.
//   - A pattern is the number of lines, of probes, and of words in the run.
//   - A kernel is one operation written for one instruction set. Its twin is the same
//     operation in plain Go, which is always compiled, and which it is tested against.
//   - A batch is the keys of one call, and a chunk is up to 512 of their hashes.
//   - A span is neighbouring blocks that a pass over an array takes at once.
//   - A shard is a range of blocks with one lock.
//
// # Files
//
// layout.go is the layout in plain Go, and array.go is what a kernel is given. Each
// group of kernels below has a file with its twins, and for an architecture a .s
// file beside a .go file of the same name, or beside an _asm.go file where amd64 and arm64
// need the same Go. The macros that they share are in the .h files. twins_other.go,
// twins_arm64.go and the further _other.go files use a twin wherever there is no assembly.
//
// # What an architecture supplies
//
// A key is passed as two words, which serves bytes and strings alike, and each ...Key
// function has a ...Hash form. No argument may escape. Every routine that Go calls keeps its
// stack check, or a collection would have to wait for the caller's whole loop. TestKey takes a
// nil array, and TestKeyInList a nil list, as those of a zero filter.
//
// In cpu.go, detect chooses the instruction set. On arm64, the kernels that need atomic or CRC
// instructions leave a CPU without them to their twins.
//
// In key.go, for one key in all of its lines: TestKey, AddKey and TestAndAddKey. The adds
// rewrite whole blocks, so they need the only writer of the key's blocks, but readers
// may run beside them. They count nothing.
//
// In shared.go, for one key beside other writers: AddKeyAtomic by atomic ORs, and
// AddKeyLocked under the locks of its shards. They count the key. They write to no block if
// they find it, so hot keys stay in every CPU's cache. lockingSets has the instruction sets
// whose AddHashLocked is quick enough to serve a batch, and for those ClaimLine is a hint
// that a key's block and its lock are about to be written.
//
// In many.go, for one key in many arrays: TestKeyInList and FirstCandidate. FinishReads
// keeps a later atomic load behind the kernels' reads of blocks.
//
// In stack.go, AddKeyInStack is AddKeyLocked for the newest of several arrays, which also asks the others.
//
// In count.go, CountKey steps the counters of one key, and reports whether no bit flipped.
//
// In stored.go, MayContainKey asks the bytes of a stored plain filter, and is true if
// they are not one.
//
// In batch.go, ProbeBatch applies an [Op] to one line of many keys, in order. lines.go builds on it.
//
// In locked.go, AddLineLocked is the same for adds beside other writers, and takes each lock once.
//
// In hash.go, hashKeys hashes a chunk, for the batches that need each hash more than once.
//
// In scan.go, OrBlocks and MeasureBlocks pass over a span of at least one block.
//
// The files named cuckoo hold the layout and the kernels of package cuckoo, and cuckoo.go lists them.
//
// In prefetch.go, Prefetch and PrefetchToWrite start to load a list of cache lines.
package kernel
