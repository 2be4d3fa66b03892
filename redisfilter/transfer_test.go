package redisfilter

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

// headroom is the free memory that the manual asks for.
const headroom = 16 << 20

func TestTransfersStayInTheirHeadroom(t *testing.T) {
	t.Parallel()
	p := bloom.Params{Blocks: 12 * partBlocks, K: 6}
	local, random := localOf(p, nil), rand.New(rand.NewPCG(1, 2))
	for i := range local.Words() { // Lua keeps only one copy of equal strings
		local.Words()[i] = random.Uint64()
	}
	for _, policy := range []string{"noeviction", "volatile-lru"} {
		t.Run(policy, func(t *testing.T) {
			// The backlog is Valkey's default.
			s, ctx := startServer(t, "--maxmemory-policy", policy, "--repl-backlog-size", "10mb"), t.Context()
			s.startReplica(s.address())
			f := must(Create(ctx, s.Client, "f", p))
			require.NoError(t, f.ExpireAt(ctx, tomorrow))
			s.set("maxmemory", fmt.Sprint(s.number("used_memory")+headroom))
			require.NoError(t, f.Merge(ctx, local))
			for _, c := range []redis.UniversalClient{s.Client, wrapper{s.Client}} {
				require.True(t, slices.Equal(local.Words(), must(through(c, f).Snapshot(ctx)).Words()))
			}
			require.Zero(t, s.number("evicted_keys"))
			require.Empty(t, s.info("errorstat_OOM"))
		})
	}
}
