package bloom

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFiltersShareTheFourGiBOfWebAssembly(t *testing.T) {
	gib := Params{Blocks: 1 << 30 / blockBytes, K: 6}
	held := []*Filter{must(NewWithParams(gib)), must(NewWithParams(gib)), must(NewWithParams(gib))}
	_, err := NewWithParams(gib)
	require.ErrorIs(t, err, ErrTooLarge)

	held[1] = nil
	f := must(NewWithParams(Params{Blocks: gib.Blocks - 1<<14, K: 6}))
	f.AddString("key")
	require.True(t, f.TestString("key"))
	runtime.KeepAlive(held)
}
