package redisfilter

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func TestMergeDoesNotOverrunASlowReplica(t *testing.T) {
	t.Parallel()
	p := bloom.Params{Blocks: 10 * partBlocks, K: 6}
	local := localOf(p, keysFrom(0, 10_000))
	for name, connect := range map[string]func(*testing.T, deployment) redis.UniversalClient{
		"plain":        func(t *testing.T, d deployment) redis.UniversalClient { return d.connect(t) },
		"AutoPipeline": func(t *testing.T, d deployment) redis.UniversalClient { return must(d.connect(t).AutoPipeline()) },
		"without WAIT": func(t *testing.T, d deployment) redis.UniversalClient { return d.connectAs(t, "~* +@all -wait") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, ctx := startServer(t, "--client-output-buffer-limit", "replica 12mb 0 0", "--maxmemory-policy", "allkeys-lru"), t.Context()
			s.startReplica(s.address()) // one that is quick must not hide the other
			replica := s.startReplica(startSlowLink(t, s, 16<<20).address)
			f := must(Create(ctx, connect(t, deployment{s}), "f", p))
			s.set("maxmemory", fmt.Sprint(s.number("used_memory")+headroom))
			require.NoError(t, f.Merge(ctx, local))
			s.awaitReplica(replica)
			require.Equal(t, 2, s.number("sync_full"))
			require.Zero(t, s.number("sync_partial_ok")+s.number("evicted_keys"))
			require.True(t, slices.Equal(local.Words(), must(must(Open(ctx, replica.Client, "f")).Snapshot(ctx)).Words()))
		})
	}
}

// requireWaits checks that the pacer holds a Merge up for as long as a replica gets nothing.
func requireWaits(t *testing.T, p *pacer, master *server, link *slowLink) {
	t.Helper()
	link.rate.Store(0)
	require.NoError(t, master.Set(t.Context(), p.partKey(0)+":filler", make([]byte, 2*slackBytes), 0).Err())
	done := make(chan struct{})
	go func() { p.wait(t.Context(), 0); close(done) }()
	eventually(t, func() bool { return master.number("blocked_clients") > 0 || isClosed(done) })
	time.Sleep(2 * waitTime)
	require.False(t, isClosed(done))
	link.rate.Store(1 << 30)
	eventually(t, func() bool { return isClosed(done) })
}

func TestPacerWithoutINFOWaitsForTheReplicasThatItCounted(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	link := startSlowLink(t, s, 1<<30)
	s.startReplica(link.address)
	f := must(Create(ctx, deployment{s}.connectAs(t, "~* +@all -@dangerous"), "f", twoParts))
	var p *pacer
	eventually(t, func() bool { // on a loaded machine the replica may not answer promptly
		p = f.newPacer()
		p.wait(ctx, 0)
		return slices.Equal(slices.Collect(maps.Values(p.counted)), []int{1})
	})
	requireWaits(t, p, s, link)
}

func TestPacerAsksTheMasterOfThePart(t *testing.T) {
	t.Parallel()
	d, ctx := startCluster(t), t.Context()
	f := must(Create(ctx, wrapper{d.connectWith(t, redis.UniversalOptions{ReadOnly: true})}, "f", twoParts))
	master := d[slices.IndexFunc(d, func(s *server) bool { return s.Exists(ctx, f.partKey(0)).Val() == 1 })]
	link := startSlowLink(t, master, 1<<30)
	master.startReplica(link.address)
	requireWaits(t, f.newPacer(), master, link)
}

func TestMergeNeedsNoRightToPace(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	for _, rules := range []string{"-watch", "-unwatch", "-info -wait"} {
		f := must(Create(ctx, deployment{s}.connectAs(t, "~* +@all "+rules), rules, twoParts))
		require.NoError(t, f.Merge(ctx, localOf(twoParts, keysFrom(0, 100))))
		requireHolds(t, f, keysFrom(0, 100))
	}
}

func TestCancelEndsAMergeThatWaitsForAReplica(t *testing.T) {
	t.Parallel()
	s := startServer(t)
	link := startSlowLink(t, s, 1<<30)
	s.startReplica(link.address)
	f := must(Create(t.Context(), s.Client, "f", manyParts))
	link.rate.Store(0)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		for ctx.Err() == nil && !strings.Contains(s.Info(ctx, "commandstats").Val(), "cmdstat_wait") {
			pause(ctx)
		}
		cancel()
	}()
	require.ErrorIs(t, f.Merge(ctx, localOf(manyParts, nil)), context.Canceled)
}

func TestOnlyASilentReplicaIsLeftOut(t *testing.T) {
	t.Parallel()
	require.Equal(t, replication{9000, []int64{8000, 0, 7}}, parseReplication(strings.Join([]string{
		"# Replication", "role:master", "connected_slaves:4", "min_slaves_good_slaves:2",
		"slave0:ip=::1,port=1,state=online,offset=8000,lag=0",
		"slave1:ip=127.0.0.1,port=2,state=wait_bgsave,offset=0,lag=0",
		"slave2:ip=127.0.0.1,port=3,state=online,offset=5,lag=11",
		"slave3:ip=127.0.0.1,port=4,state=online,offset=7,lag=10",
		"master_repl_offset:9000", "second_repl_offset:-1", "",
	}, "\r\n")))
}
