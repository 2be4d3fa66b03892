// Package bloom provides blocked Bloom filters: sets that take about ten bits for
// a key, never miss a key that was added, and claim an absent one only at the
// false-positive rate that you ask for.
//
// At every rate down to 1e-4 a key's bits lie in one 64-byte cache line, which
// AVX-512, AVX2 or NEON probes without a branch. The batch methods also overlap the
// cache misses. Every type and CPU sets the same bits for the same [Params].
//
// # Choosing a type
//
//   - [Filter] has one writer, and is the fastest.
//   - [AtomicFilter] has any number of writers, and no locks.
//   - [ShardedAtomicFilter] has any number of writers, exactly one winner of
//     TestAndAdd, and faster adds.
//   - [View] answers from stored bytes or a mapped file, with no copy.
//   - [Builder] takes keys whose number is not known, and [ScalableFilter] grows beside lookups.
//   - Package [github.com/bloom/bloom/cuckoo] removes keys, and so does [CountingFilter].
//   - [RotatingFilter] forgets, and with [RotatingFilter.Advance] keeps a window in time.
//   - [Index] asks many filters about one key.
//   - Package [github.com/bloom/bloom/ribbon] holds a set that never changes
//     in two thirds of the space.
//
// # Keys
//
// A key is bytes, a string or a 64-bit hash: Add(k), AddString(string(k)) and
// AddHash([Hash](k)) set the same bits. The Hash methods mix their argument again,
// so integer IDs go in as they are, and so does a hash of your own. No key method
// keeps or changes its argument, and none allocates unless a ScalableFilter grows.
//
// # Storing
//
// Filters have the standard methods for streams, byte slices and text, so they work with
// JSON, XML, gob, BSON and gzip. [Save] and [Load] handle files, and [Open] maps one. The format
// is versioned and checksummed, and the same on every platform. Printing or logging a
// filter gives one short line.
//
// # Storage engines
//
// A [Builder] makes a table's filter, and [MayContain] asks it in place.
// [MonkeyAllocate] and [DynamicBitsPerKey] choose the bits for each level of an LSM
// tree, from what a [Tracker] has counted.
package bloom
