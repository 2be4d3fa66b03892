package redisfilter

import (
	"context"
	"net"
	"os"
	"sync/atomic"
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

// breakDisk makes a server refuse writes, as it does once it has failed to save.
func (s *server) breakDisk() {
	ctx := s.tb.Context()
	require.NoError(s.tb, os.RemoveAll(must(s.ConfigGet(ctx, "dir").Result())["dir"]))
	s.set("save", "3600 1")
	eventually(s.tb, func() bool { return s.BgSave(ctx).Err() == nil })
	eventually(s.tb, func() bool { return s.info("rdb_last_bgsave_status") == "err" })
}

// startLaggingPair returns a master and a replica, which lacks the keys that filter "f" holds.
func startLaggingPair(t *testing.T) (master, replica *server, f *Filter) {
	t.Helper()
	master = startServer(t)
	f = must(Create(t.Context(), master.Client, "f", small))
	replica = master.startReplica(master.address())
	replica.stopFollowing()
	require.NoError(t, f.AddBatch(t.Context(), keysFrom(0, 500)))
	return master, replica, f
}

func through(c redis.UniversalClient, f *Filter) *Filter {
	return &Filter{must(newStore(context.Background(), c, f.name)), f.description}
}

func requireNoRead(t *testing.T, f *Filter, cause string) {
	t.Helper()
	ctx := t.Context()
	present, lookup := f.Test(ctx, keysFrom(0, 1)[0])
	require.True(t, present)
	_, open := Open(ctx, f.client, f.name)
	_, stats := f.Stats(ctx)
	_, snapshot := f.Snapshot(ctx)
	for _, err := range []error{lookup, open, stats, snapshot} {
		require.ErrorContains(t, err, cause)
	}
}

func TestServerThatTakesNoWritesIsReadOnlyIfItIsTheMaster(t *testing.T) {
	t.Parallel()
	master, replica, f := startLaggingPair(t)
	want := localOf(small, keysFrom(0, 500))
	connect := func(s *server, rules string) *Filter {
		return through(wrapper{deployment{s}.connectAs(t, "~* +@all "+rules)}, f)
	}

	for _, s := range []*server{master, replica} {
		s.set("min-replicas-to-write", "1")
	}
	for _, rules := range []string{"", "-info"} {
		requireHandleReads(t, connect(master, rules), want)
		requireNoRead(t, connect(replica, rules), "READONLY")
	}

	master.breakDisk()
	replica.breakDisk()
	requireHandleReads(t, connect(master, ""), want)
	requireNoRead(t, connect(replica, ""), "READONLY")
	requireNoRead(t, connect(replica, "-info"), "+info")
}

// A Sentinel client that prefers replicas has connections to the master too, if it finds none for a while.
func TestReadThatTheMasterRefusedIsNotRepeatedOnAReplica(t *testing.T) {
	t.Parallel()
	master, replica, f := startLaggingPair(t)
	master.set("min-replicas-to-write", "1")
	var refused atomic.Bool
	c := closing(t, redis.NewClient(&redis.Options{
		ReadTimeout: patience, ConnMaxLifetime: 1, // each pipeline dials
		Dialer: func(ctx context.Context, network, _ string) (net.Conn, error) {
			address := master.address()
			if refused.Load() {
				address = replica.address()
			}
			return new(net.Dialer).DialContext(ctx, network, address)
		},
	}))
	c.AddHook(beforePipeline(func([]redis.Cmder) { refused.Store(master.info("errorstat_NOREPLICAS") != "") }))
	present, err := through(wrapper{c}, f).Test(t.Context(), keysFrom(0, 1)[0])
	require.True(t, present)
	require.ErrorContains(t, err, "READONLY")
}

// NewFailoverClusterClient makes such a client. Its servers are no cluster, so one
// that has become a replica does not redirect it.
func TestClientWithItsOwnMapOfSlotsDoesNotReadAFormerMaster(t *testing.T) {
	t.Parallel()
	master, replica, f := startLaggingPair(t)
	connect := func(s *server) *Filter {
		return through(closing(t, redis.NewClusterClient(&redis.ClusterOptions{
			ReadTimeout: patience,
			ClusterSlots: func(context.Context) ([]redis.ClusterSlot, error) {
				return []redis.ClusterSlot{{End: slots - 1, Nodes: []redis.ClusterNode{{Addr: s.address()}}}}, nil
			},
		})), f)
	}
	requireHandleReads(t, connect(master), localOf(small, keysFrom(0, 500)))
	requireNoRead(t, connect(replica), "READONLY")
}
