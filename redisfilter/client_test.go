package redisfilter

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

// A wrapper hides the type of a client, as an application's own struct does.
type wrapper struct{ redis.UniversalClient }

// requireWorks takes a filter through its whole life.
func requireWorks(t *testing.T, c redis.UniversalClient, name string) {
	t.Helper()
	ctx, p := t.Context(), bloom.Params{Blocks: partBlocks + 100, K: 16, Lines: 2}
	f, local := must(Create(ctx, c, name, p)), localOf(p, keysFrom(0, 300))
	require.NoError(t, f.ExpireAt(ctx, tomorrow))
	require.NoError(t, f.AddBatch(ctx, keysFrom(0, 100)))
	require.Equal(t, 50, must(f.TestAndAddBatch(ctx, keysFrom(50, 150), make([]bool, 150))))
	require.NoError(t, f.Merge(ctx, localOf(p, keysFrom(200, 100))))
	requireReads(t, c, name, local)
	require.NoError(t, f.ExpireAt(ctx, time.Time{}))
	require.NoError(t, f.Clear(ctx))
	require.Zero(t, must(f.Stats(ctx)).FillRatio)
	require.NoError(t, Delete(ctx, c, name))
	require.ErrorIs(t, f.AddBatch(ctx, keysFrom(0, 10)), ErrLost)
	require.NoError(t, must(Create(ctx, c, name, small)).Delete(ctx))
	_, err := Open(ctx, c, name)
	require.ErrorIs(t, err, ErrNotFound)
}

// requireReads compares every way of reading with a filter that holds some of keysFrom(0, 1000).
func requireReads(t *testing.T, c redis.UniversalClient, name string, want *bloom.Filter) {
	t.Helper()
	requireHandleReads(t, must(Open(t.Context(), c, name)), want)
}

func requireHandleReads(t *testing.T, f *Filter, want *bloom.Filter) {
	t.Helper()
	ctx, keys, expected, found := t.Context(), keysFrom(0, 1000), make([]bool, 1000), make([]bool, 1000)
	require.Equal(t, want.TestBatch(keys, expected), must(f.TestBatch(ctx, keys, found)))
	require.Equal(t, expected, found)
	require.Equal(t, want.EstimatedCount(), must(f.Stats(ctx)).EstimatedCount)
	require.True(t, slices.Equal(want.Words(), must(f.Snapshot(ctx)).Words()))
}

func TestEveryKindOfClientWorks(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		for _, protocol := range []int{2, 3} {
			connect := func() redis.UniversalClient { return d.connectWith(t, redis.UniversalOptions{Protocol: protocol}) }
			for name, c := range map[string]redis.UniversalClient{
				"plain":       connect(),
				"wrapped":     wrapper{connect()},
				"auto":        must(connect().AutoPipeline()),
				"async":       must(connect().AsyncAutoPipeline()),
				"full duplex": must(connect().AutoPipelineWithOptions(&redis.AutoPipelineOptions{FullDuplex: true})),
				"one connection, no retries": d.connectWith(t,
					redis.UniversalOptions{Protocol: protocol, PoolSize: 1, PipelinePoolSize: -1, MaxRetries: -1}),
			} {
				t.Run(fmt.Sprint(name, " RESP", protocol), func(t *testing.T) { requireWorks(t, c, name) })
			}
		}
	})
}

func TestClientSideCacheIsNotAsked(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	c := closing(t, redis.NewClient(&redis.Options{Addr: s.address(), ReadTimeout: patience, ClientSideCacheConfig: &redis.ClientSideCacheConfig{}}))
	f := must(Create(ctx, c, "f", small))
	require.NoError(t, s.ConfigResetStat(ctx).Err())
	for range 5 {
		require.False(t, must(f.Test(ctx, nil)))
	}
	require.Contains(t, s.info("cmdstat_getrange"), "calls=10,")
}

func TestNodeOfAClusterSaysWhatClientItNeeds(t *testing.T) {
	t.Parallel()
	d := startCluster(t)
	_, err := Create(t.Context(), d[:1].connect(t), "f", manyParts)
	require.ErrorContains(t, err, "IsClusterMode")
	requireWorks(t, d[:1].connectWith(t, redis.UniversalOptions{IsClusterMode: true}), "g")
}

func TestSentinelClientNeverReadsAReplica(t *testing.T) {
	t.Parallel()
	master, ctx := startServer(t), t.Context()
	must(Create(ctx, master.Client, "f", small))
	replica := master.startReplica(master.address())
	sentinel := deployment{master.startSentinel()}
	requireWorks(t, sentinel.connectWith(t, redis.UniversalOptions{MasterName: "m"}), "g")
	requireWorks(t, sentinel.connectWith(t, redis.UniversalOptions{MasterName: "m", IsClusterMode: true}), "h")

	var c redis.UniversalClient
	eventually(t, func() bool { // it takes the master until Sentinel knows the replica
		c = sentinel.connectWith(t, redis.UniversalOptions{MasterName: "m", ReadOnly: true, MaxRetries: -1})
		return c.ConfigGet(ctx, "port").Val()["port"] == replica.port
	})
	_, err := Open(ctx, c, "f")
	require.ErrorContains(t, err, "READONLY")
}

// A testRing has two shards, of which the second can be taken for down.
type testRing struct {
	*redis.Ring
	shards deployment
	down   atomic.Bool
}

func startRing(t *testing.T) *testRing {
	t.Helper()
	r := &testRing{shards: deployment{startServer(t), startServer(t)}}
	r.Ring = r.shards.connectRing(t, redis.RingOptions{
		Username: r.shards.addUser(t, documentedRules(t, "writer")), Password: password, HeartbeatFrequency: 5 * time.Millisecond,
		HeartbeatFn: func(ctx context.Context, c *redis.Client) bool {
			return !isDenied(c.Ping(ctx).Err()) && (!r.down.Load() || c.Options().Addr == r.shards[0].address())
		},
	})
	return r
}

func (r *testRing) setDown(t *testing.T, down bool) {
	t.Helper()
	r.down.Store(down)
	eventually(t, func() bool { return (r.Len() == 1) == down })
}

// nameOnSecond returns a name whose root key and first part lie on the second shard.
func (r *testRing) nameOnSecond() string {
	for i := 0; ; i++ {
		s := store{name: fmt.Sprint(i)}
		if must(r.GetShardClientForKey(s.rootKey())) == must(r.GetShardClientForKey(s.partKey(0))) &&
			must(r.GetShardClientForKey(s.rootKey())).Options().Addr == r.shards[1].address() {
			return s.name
		}
	}
}

func TestRingWithAShardDownLosesNothing(t *testing.T) {
	t.Parallel()
	r, ctx := startRing(t), t.Context()
	requireWorks(t, r.Ring, "works")
	name := r.nameOnSecond()
	type Cache interface{ redis.UniversalClient }
	for _, c := range []redis.UniversalClient{r.Ring, r, wrapper{r.Ring}, &wrapper{wrapper{r}}, struct{ Cache }{r.Ring}} {
		f := must(Create(ctx, c, name, manyParts))
		require.NoError(t, f.AddBatch(ctx, keysFrom(0, 200)))
		before := r.shards.keysByServer(ctx)

		r.setDown(t, true)
		errs := everyCall(ctx, t, f)
		require.ErrorIs(t, errs["TestBatch"], ErrLost)
		_, errs["Create"] = Create(ctx, c, name, small)
		_, errs["Open"] = Open(ctx, c, name)
		errs["Delete"], errs["Delete by name"] = f.Delete(ctx), Delete(ctx, c, name)
		for call, err := range errs {
			require.ErrorContains(t, err, "down", call)
			require.ErrorContains(t, err, "Redis Cluster", call)
			require.NotErrorIs(t, err, ErrNotFound, call)
		}

		r.setDown(t, false)
		require.Equal(t, before, r.shards.keysByServer(ctx))
		requireHolds(t, f, keysFrom(0, 200))
	}
}

func TestRingThatLosesAShardDuringCreatePublishesNothing(t *testing.T) {
	t.Parallel()
	r, parts := startRing(t), 0
	r.AddHook(beforePipeline(func(commands []redis.Cmder) {
		if args := commands[0].Args(); len(args) > 1 && args[1] == makePart {
			if parts++; parts == 3 {
				r.setDown(t, true)
			}
		}
	}))
	_, err := Create(t.Context(), r.Ring, "f", manyParts)
	require.ErrorContains(t, err, "only down")
	r.setDown(t, false)
	require.True(t, must(r.shards.connectRing(t, redis.RingOptions{}).HExists(t.Context(), "bloom:{f}", "lease").Result()))
}
