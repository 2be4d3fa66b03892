package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func write(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "keys.txt")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestReportOnFiles(t *testing.T) {
	var many, out strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&many, "key %d\r\n\r\n", i)
	}
	require.NoError(t, run(&out, strings.NewReader("\ufeffkey 1\nother"), []string{write(t, many.String()), "-"}))
	require.Contains(t, out.String(), "\ndistinct keys: 5001\nkernel: "+bloom.Kernel()+"\n")
	figure := func(pattern string) float64 {
		n, err := strconv.ParseFloat(regexp.MustCompile(pattern).FindStringSubmatch(out.String())[1], 64)
		require.NoError(t, err)
		return n
	}
	require.Positive(t, figure(`measured (\S+)%`))
	require.LessOrEqual(t, figure(`measured (\S+)%`), 100*askedRate)
	require.InDelta(t, 13.1, figure(`filter +8.0 KiB +(\S+)`), 0.05)
	require.InDelta(t, 7.2, figure(`ribbon +\S+ KiB +(\S+)`), 0.56) // no filter at 1% takes less than 6.64
}

func TestEmptyFileHasNoKeys(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(&out, nil, []string{write(t, "")}))
	require.Contains(t, out.String(), "distinct keys: 0\n")
}

func TestMissingFileIsNamed(t *testing.T) {
	var out strings.Builder
	err := run(&out, nil, []string{"no-such-file.txt"})
	require.ErrorIs(t, err, os.ErrNotExist)
	require.ErrorContains(t, err, "no-such-file.txt")
	require.Empty(t, out.String())
}
