// Package classic answers from the filters that github.com/bits-and-blooms/bloom
// stored, so that a program can drop that import although the keys are gone. It gives
// exactly that library's answers, false positives included. It adds no keys: new ones
// go into a filter of package bloom.
//
// [MayContain] asks the stored bytes directly, without decoding them. A [View] also
// takes batches, maps files, and reads and writes the JSON and gob forms, so it can
// take the place of a *BloomFilter in a struct.
//
// It reads what version 3 of the library wrote, and what it wrote from v2.0.2 on under
// the name github.com/willf/bloom. v2.0.0 stored other bits in the same form, and so did
// big-endian CPUs before v3.7.0. Nothing tells those filters apart, and their keys are not found.
//
// The format has no checksum. The readers check the header, the length and the last
// word, and cannot see damage to other bits. They refuse a filter with more than 2,048
// hash functions or 2^48 bits. The errors are those of package bloom.
package classic
