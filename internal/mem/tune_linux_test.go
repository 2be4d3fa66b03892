package mem

import (
	"math"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

func TestCgroupLimit(t *testing.T) {
	for want, files := range map[uint64]map[string]string{
		math.MaxUint64: {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"},
		100:            {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "100\n"},
		200: {
			"proc/self/cgroup":             "0::/a/b\n",
			"sys/fs/cgroup/a/b/memory.max": "900\n",
			"sys/fs/cgroup/a/memory.max":   "200\n",
			"sys/fs/cgroup/c/memory.max":   "1\n",
		},
		300: {"proc/self/cgroup": "5:cpu:/x\n4:memory:/hidden\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "300\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		require.Equal(t, want, cgroupLimit(root))
	}
	require.Equal(t, uint64(math.MaxUint64), cgroupLimit(fstest.MapFS{}))
}

func TestLastSettingForHugePagesCounts(t *testing.T) {
	for godebug, want := range map[string]bool{
		"": false, "disablethp=1": true, "gctrace=1,disablethp=1,x": true, "disablethp=1,disablethp=0": false,
		"disablethp=1,disablethp=no": true, "xdisablethp=1": false,
	} {
		require.Equal(t, want, hugePagesDisabled(godebug), godebug)
	}
}
