package mem

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOnlyTheRestOfTheHeapsArenaCountsAsReserved(t *testing.T) {
	eighth := arenaBytes() / 8
	line := func(start, end uint64, access string) string {
		return fmt.Sprintf("%x-%x %s 00000000 00:00 0\n", start*eighth, end*eighth, access)
	}
	heap := line(1, 2, "r-xp") + line(8, 9, "---p") + line(9, 10, "rw-p") + line(10, 13, "rw-p")
	for maps, want := range map[string]uint64{
		heap + line(13, 16, "---p"):                        3,
		heap + line(13, 40, "---p"):                        3,
		heap + line(13, 16, "rw-p") + line(16, 24, "---p"): 0,
		heap + line(14, 16, "---p"):                        0,
		heap + line(13, 16, "r--s"):                        0,
		heap:                                               0,
		"something else\n":                                 0,
	} {
		require.Equal(t, want*eighth, reservedAfter(9*eighth+100, strings.NewReader(maps)), maps)
	}
}
