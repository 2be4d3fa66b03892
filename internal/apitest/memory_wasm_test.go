package apitest

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
)

func TestFiltersShareTheFourGiBOfWebAssembly(t *testing.T) {
	gib := bloom.Params{Blocks: 1 << 30 / kernel.BlockBytes, K: 6}
	held := []*bloom.Filter{must(bloom.NewWithParams(gib)), must(bloom.NewWithParams(gib)), must(bloom.NewWithParams(gib))}
	_, err := bloom.NewWithParams(gib)
	require.ErrorIs(t, err, bloom.ErrTooLarge)

	held[1] = nil
	f := must(bloom.NewWithParams(bloom.Params{Blocks: gib.Blocks - 1<<14, K: 6}))
	f.AddString("key")
	require.True(t, f.TestString("key"))
	runtime.KeepAlive(held)
}
