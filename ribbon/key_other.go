//go:build !arm64 || purego

package ribbon

import bloomkernel "github.com/bloom/bloom/internal/kernel"

func testKey(t *table, key *byte, n int) bool { return testHash(t, bloomkernel.HashAt(key, n)) }
