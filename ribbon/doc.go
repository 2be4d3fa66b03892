// Package ribbon is a filter that is built once and never changes, such as that of
// a storage engine's table or a shipped blocklist. It takes about two thirds of the
// space of a Bloom filter with the same false-positive rate: 6.8 bits per key at 1%.
//
// A [Builder] turns keys into stored bytes, and a [LargeBuilder] does so on several cores
// for more keys than fit in memory. [MayContain] asks those bytes directly, and a [View]
// asks them faster and in batches, from a slice or a mapped file. Keys are as in package
// bloom: bytes, a string, or any 64-bit number.
//
// A key that was added is always found. The same keys give the same bytes, in any
// order and on every CPU. The errors are those of package bloom.
package ribbon
