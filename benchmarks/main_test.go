package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/perf/benchfmt"
)

func TestEveryCaseRunsAndBenchstatCanReadIt(t *testing.T) {
	var out strings.Builder
	everything := regexp.MustCompile("")
	r := &runner{out: &out, rounds: 1, cases: everything, libs: everything}
	r.speeds(2000)
	r.rates(2000, effort{hits: 100, mostTrials: 1e4})
	r.memory(1<<15, 0.001, effort{hits: 100, mostTrials: 1e4})

	works := map[string]bool{}
	for lines := benchfmt.NewReader(strings.NewReader(out.String()), "output"); lines.Scan(); {
		line, ok := lines.Result().(*benchfmt.Result)
		require.True(t, ok, "%v", lines.Result())
		works[string(line.Name.Base())] = true
		if rate, _ := line.Value("fp-rate"); !slices.Contains([]string{"Rate", "Memory"}, string(line.Name.Base())) {
			require.Less(t, rate, 0.02, line.Name.String())
		}
	}
	require.Len(t, works, 12)
	for _, m := range makers {
		require.Contains(t, out.String(), "/lib="+m.name+"-")
	}
}

func TestLimitReadsTheLineOfEveryHash(t *testing.T) {
	words := make([]uint64, 4*8)
	words[0], words[8], words[16], words[24] = 1, 2, 4, 8
	require.Equal(t, uint64(1|4|8), readLines(words, []uint64{0, 2 << 62, 3 << 62}))
}

func TestBatchesAnswerAsSingleCalls(t *testing.T) {
	for _, m := range makers {
		l, _ := m.filled(want{keys: 2000, rate: speedRate}, effort{hits: 1, mostTrials: 1})
		if l.testBatch == nil {
			continue
		}
		keys := newKeys(1000, keyBytes, from(1500))
		found := make([]bool, len(keys))
		require.Equal(t, l.test(keys), l.testBatch(keys, found), m.name)
		for i := range keys {
			require.Equal(t, l.test(keys[i:i+1]), count(found[i]), m.name)
		}
	}
}
