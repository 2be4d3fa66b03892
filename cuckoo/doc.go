// Package cuckoo is a filter from which keys can be removed. Like a Bloom filter, it tells in a few
// bits for each key whether a key is certainly absent or may be present. It takes a sixth of the memory
// of a [bloom.CountingFilter], and is safe for concurrent use.
//
// Two rules come with it. Check the error of [Filter.Add], since the filter can be full. And
// remove only keys that you know to have added, since removing any other can lose one of them.
//
// There is no TestAndAdd on purpose: a key that was skipped as a false positive, and later removed,
// would take another key with it.
//
// The method is that of Schmitz, Zentgraf and Rahmann, "Smaller and more flexible cuckoo filters" (2025).
package cuckoo
