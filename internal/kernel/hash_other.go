//go:build (!amd64 && !arm64) || purego

package kernel

func hashKeys(b Batch, hashes []uint64) { hashKeysPortable(b, hashes) }
