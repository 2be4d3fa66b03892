//go:build !unix

package ribbon

// guarded has no unreadable pages here, so the tests only compare answers.
func guarded() []byte { return make([]byte, guardedBytes) }
