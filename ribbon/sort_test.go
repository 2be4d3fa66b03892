package ribbon

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSortingOrdersAnyKeysAndLosesNoPage(t *testing.T) {
	var s sorter
	for name, key := range map[string]func(i, random uint64) uint64{
		"random":        func(_, random uint64) uint64 { return random },
		"descending":    func(i, _ uint64) uint64 { return ^i },
		"all equal":     func(_, _ uint64) uint64 { return 7 },
		"two values":    func(_, random uint64) uint64 { return random & 1 },
		"pairs":         func(i, _ uint64) uint64 { return i / 2 * firstSeed },
		"few high bits": func(_, random uint64) uint64 { return random & (3<<62 | 0xfff) },
		"ever smaller":  func(i, random uint64) uint64 { return random >> (i % 64) },
	} {
		for _, n := range []int{0, 1, 2, pageKeys, pageKeys + 1, leafKeys, leafKeys + 1, scaled(9000, 300_000)} {
			var keys, sorted list
			want := randomHashes(1, n)
			for i, random := range want {
				want[i] = key(uint64(i), random)
			}
			keys.pushAll(want, &s.pool)
			s.drain(&keys, &sorted, 64)

			slices.Sort(want)
			got := slices.Concat(slices.Collect(sorted.pages())...)
			require.True(t, slices.Equal(slices.Compact(want), got), "%s, %d keys", name, n)

			sorted.release(&s.pool)
			free := 0
			for p := s.free; p != nil; p = p.next {
				free++
			}
			require.Equal(t, s.made, free)
		}
	}
}
