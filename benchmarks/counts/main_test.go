package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/benchmarks/counts/cases"
)

func TestOnlyTheRuntimeAndOtherThreadsAreLeftOut(t *testing.T) {
	paths, err := readPaths(strings.NewReader(`Trace 0: 0x7f [00/0000000000000010/01/02] main.main
Trace 1: 0x7f [00/0000000000000020/01/02] main.begin
Trace 1: 0x7f [00/0000000000000030/01/02] example.com/bloom/internal/kernel.TestKey.abi0
Trace 1: 0x7f [00/0000000000000040/01/02] runtime.procPin
Trace 1: 0x7f [00/0000000000000050/01/02] internal/runtime/atomic.Load
Trace 0: 0x7f [00/0000000000000060/01/02] gosave_systemstack_switch
Trace 1: 0x7f [00/00000000000000a0/01/02] hash/crc32.Update
Trace 1: 0x7f [00/0000000000000080/01/02] main.end
Trace 1: 0x7f [00/0000000000000090/01/02] main.main
`))
	require.NoError(t, err)
	require.Equal(t, []path{{0x30, 0xa0}}, paths)
}

func TestAPathBecomesStraightCode(t *testing.T) {
	code := readListing("0000000000000010 <main.f>:\n   10:     \tbl\t0x18 <main.g>\n   14:     \tblr\tx3\n   18:     \tb.ls\t0x10 <main.f+0x4>\n")
	source, err := code.source(path{0x10, 0x18, 0x14, 0x18})
	require.NoError(t, err)
	require.Equal(t, "here:\nb\there\nb.ls\there\nbr\tx3\nb.ls\there\n", source)
	require.Equal(t, "sub\tsp, sp, #0x30\nstr\tx30, [sp]", straighten("str\tx30, [sp, #-0x30]!"))
	_, err = code.source(path{0x1c})
	require.ErrorContains(t, err, "no instruction at 0x1c")
}

func TestEveryCaseAsksWhatItsNameSays(t *testing.T) {
	for _, c := range cases.All() {
		if hits := c.Ready()(); c.Call == "Test, present" || c.Call == "counting Remove" {
			require.Equal(t, cases.Keys, hits, c)
		} else {
			require.LessOrEqual(t, float64(hits), 4+2*c.Rate*cases.Keys, c)
		}
	}
}

func TestOnlyTheTableOfAPageIsRewritten(t *testing.T) {
	page := filepath.Join(t.TempDir(), "page.md")
	require.NoError(t, os.WriteFile(page, []byte("a\n<!-- counts -->\nold\n<!-- end of counts -->\nb\n"), 0o600))
	require.NoError(t, rewrite(page, "new\n"))
	text, err := os.ReadFile(page)
	require.NoError(t, err)
	require.Equal(t, "a\n<!-- counts -->\nnew\n<!-- end of counts -->\nb\n", string(text))
	require.NoError(t, os.WriteFile(page, []byte("a\n"), 0o600))
	require.ErrorContains(t, rewrite(page, "new\n"), "lacks the lines")
}
