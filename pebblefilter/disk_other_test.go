//go:build !linux

package pebblefilter_test

import (
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
)

func withoutPageCache(b *testing.B) vfs.FS {
	b.Helper()
	b.Skip("only on Linux can a file be dropped from the page cache here")
	return nil
}
