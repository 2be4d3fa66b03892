//go:build !amd64 || purego

package kernel

func hashKeys(b Batch, hashes []uint64) { hashKeysPortable(b, hashes) }
