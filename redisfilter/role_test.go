package redisfilter

import (
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"
)

func requireDemoted(t *testing.T, f *Filter, keys [][]byte) {
	t.Helper()
	ctx := t.Context()
	hits, lookup := f.TestBatch(ctx, keys, make([]bool, len(keys)))
	require.Equal(t, len(keys), hits)
	_, stats := f.Stats(ctx)
	_, snapshot := f.Snapshot(ctx)
	for _, err := range []error{lookup, stats, snapshot} {
		require.ErrorContains(t, err, "no longer a master")
		require.NotErrorIs(t, err, ErrLost)
	}
}

func TestHandleOfAMasterNeverGivesAReplicasAnswer(t *testing.T) {
	t.Parallel()
	old, ctx := startServer(t), t.Context()
	d, next := deployment{old}, old.startReplica(old.address())
	handles := []*Filter{must(Create(ctx, d.connect(t), "f", small))}
	for _, c := range []redis.UniversalClient{
		d.connectWith(t, redis.UniversalOptions{Protocol: 2}), d.connectAs(t, releasedReader), d.connectAs(t, "~* +@all -hello"),
		closing(t, redis.NewClient(&redis.Options{Addr: old.address(), ReadTimeout: patience, ClientSideCacheConfig: &redis.ClientSideCacheConfig{}})),
	} {
		handles = append(handles, must(Open(ctx, c, "f")))
	}
	handles = append(handles, handles[0].WithReplicas(1, patience))

	old.failOver(next)
	old.stopFollowing()
	keys := keysFrom(0, 500)
	require.NoError(t, must(Open(ctx, next.Client, "f")).AddBatch(ctx, keys))
	for _, f := range handles {
		requireDemoted(t, f, keys)
	}
	// One that is opened on a replica has asked for its answers.
	requireReads(t, d.connect(t), "f", localOf(small, nil))

	old.set("masteruser", "")
	old.set("masterauth", "")
	next.awaitReplica(old)
	next.failOver(old)
	for _, f := range handles {
		requireHandleReads(t, f, localOf(small, keys))
	}
}

func TestRoleIsAskedBeforeTheReads(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	f := must(Create(ctx, s.Client, "f", small))
	var names []string
	s.AddHook(beforePipeline(func(commands []redis.Cmder) {
		for _, c := range commands {
			names = append(names, c.Name())
		}
	}))
	must(f.Test(ctx, nil))
	require.Equal(t, []string{"hello", "getrange", "getrange"}, names)
}

func TestRingNeverGivesTheAnswerOfAShardThatBecameAReplica(t *testing.T) {
	t.Parallel()
	d, ctx := deployment{startServer(t), startServer(t)}, t.Context()
	f, keys := must(Create(ctx, d.connectRing(t, redis.RingOptions{}), "f", manyParts)), keysFrom(0, 100)
	for _, shard := range d {
		next := shard.startReplica(shard.address())
		shard.failOver(next)
		requireDemoted(t, f, keys)
		for _, key := range keys {
			onReplica := linesIn(f, key, func(part uint64) bool { return shard.Exists(ctx, f.partKey(part)).Val() == 1 }) > 0
			present, err := f.Test(ctx, key)
			require.Equal(t, onReplica, err != nil)
			require.Equal(t, onReplica, present)
		}
		require.Zero(t, must(must(Open(ctx, f.client, "f")).TestBatch(ctx, keys, make([]bool, len(keys)))))
		next.awaitReplica(shard)
		next.failOver(shard)
	}
}

// Some proxies are like this.
func TestServerWithoutHELLOIsRead(t *testing.T) {
	t.Parallel()
	d := deployment{startServer(t, "--rename-command", "hello", "")}
	requireWorks(t, d.connect(t), "f")
	requireWorks(t, d.connectRing(t, redis.RingOptions{}), "f")
}
