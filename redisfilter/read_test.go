package redisfilter

import (
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"
)

// replicaReaders returns handles through the clients that would read from a replica.
func replicaReaders(t *testing.T, master *server) map[string]*Filter {
	t.Helper()
	connect := func(opts redis.UniversalOptions) *redis.ClusterClient {
		opts.IsClusterMode = true
		c, _ := deployment{master}.connectWith(t, opts).(*redis.ClusterClient)
		return c
	}
	readOnly, handles := redis.UniversalOptions{ReadOnly: true}, map[string]*Filter{}
	for name, c := range map[string]redis.UniversalClient{
		"ReadOnly":      connect(readOnly),
		"RouteRandomly": connect(redis.UniversalOptions{RouteRandomly: true, Protocol: 2}),
		"AutoPipeline":  must(connect(readOnly).AutoPipeline()),
		"embedded":      struct{ *redis.ClusterClient }{connect(readOnly)},
		"wrapped":       wrapper{connect(readOnly)},
	} {
		handles[name] = must(Open(t.Context(), c, "f"))
	}
	return handles
}

func TestLookupsAvoidReplicas(t *testing.T) {
	t.Parallel()
	master, ctx := startMasters(t, 1)[0], t.Context()
	f := must(Create(ctx, master.Client, "f", small))
	replica := master.startClusterReplica()
	replica.stopFollowing()
	require.NoError(t, f.AddBatch(ctx, keysFrom(0, 500)))
	handles := replicaReaders(t, master)
	requireAll := func(stage string, keys int) {
		for name, f := range handles {
			t.Run(stage+"/"+name, func(t *testing.T) { requireHandleReads(t, f, localOf(small, keysFrom(0, keys))) })
		}
	}
	requireAll("replica lags", 500)
	require.NotRegexp(t, "getrange|bitcount|hmget", must(replica.Info(ctx, "commandstats").Result()))

	master.set("min-replicas-to-write", "1")
	require.ErrorContains(t, f.Add(ctx, nil), "NOREPLICAS")
	requireAll("master takes no writes", 500)
	master.set("min-replicas-to-write", "0")

	// The clients still take the old master for the master. It now lags, and the new one has no script.
	master.stopFollowing()
	require.NoError(t, replica.Do(ctx, "cluster", "failover", "takeover").Err())
	eventually(t, func() bool {
		return master.info("role") == "slave" && replica.ClusterInfo(ctx).Val()[:16] == "cluster_state:ok"
	})
	require.NoError(t, must(Open(ctx, replica.Client, "f")).AddBatch(ctx, keysFrom(0, 800)))
	require.Equal(t, 100, must(handles["wrapped"].TestAndAddBatch(ctx, keysFrom(700, 200), make([]bool, 200))))
	requireAll("after a failover", 900)
}
