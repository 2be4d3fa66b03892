package main

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

func TestMonkeyAllocateWastesFewReadsAtTheSameMemory(t *testing.T) {
	testkit.SkipUnlessThorough(t)
	var out strings.Builder
	require.NoError(t, run(&out))
	figures := func(plan string) [][]string {
		rows := regexp.MustCompile(`(?m)^`+plan+` .* (\d+) KiB .* (\d+)%$`).FindAllStringSubmatch(out.String(), -1)
		require.Len(t, rows, len(workloads), plan)
		return rows
	}
	for _, p := range plans {
		figures(p.name)
	}
	for i, row := range figures("MonkeyAllocate") {
		require.Equal(t, figures("10 bits everywhere")[i][1], row[1])
		percent, err := strconv.Atoi(row[2])
		require.NoError(t, err)
		require.LessOrEqual(t, percent, 40)
	}
}
