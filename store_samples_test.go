package bloom

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// The files in testdata/v1 are what users have stored. They are never
// regenerated: if one of these tests fails, the code is wrong.

func requireGolden(t *testing.T, name string, built, read storedSet) {
	t.Helper()
	want := golden(name)
	require.Equal(t, want, must(built.MarshalBinary()), name)
	require.NoError(t, read.UnmarshalBinary(want))
	require.Equal(t, 100, read.TestStringBatch(goldenKeys(), make([]bool, 100)), name)
	require.Equal(t, built.Stats(), read.Stats(), name)
	require.Equal(t, want, must(read.MarshalBinary()), name)
}

func TestGoldenFilesAreReadAndReproduced(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		eachType(t, func(t *testing.T, ft filterType) {
			for name, p := range goldenParams {
				f := ft.make(p)
				f.AddStringBatch(goldenKeys())
				requireGolden(t, name, f, ft.zero())
			}
		})
		for _, st := range typesNamed(storedTypes, "Counting", "Scalable", "Rotating") {
			requireGolden(t, st.sample, goldenKinds[st.sample](), st.zero())
		}
	})
}
