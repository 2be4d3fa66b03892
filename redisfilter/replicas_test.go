package redisfilter

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

// An opaque client shows nothing of its kind.
type opaque struct{ hidden }

type hidden interface{ redis.UniversalClient }

// stall keeps a replica from taking writes, with its link up, until resume is called.
func (s *server) stall() (resume func()) {
	require.NoError(s.tb, s.Do(s.tb.Context(), "client", "pause", time.Hour.Milliseconds(), "write").Err())
	return func() { require.NoError(s.tb, s.ClientUnpause(s.tb.Context()).Err()) }
}

// eachWrite lists the writes in an order in which they all succeed.
func eachWrite(ctx context.Context, p bloom.Params) []func(*Filter) error {
	return []func(*Filter) error{
		func(f *Filter) error { return f.Clear(ctx) },
		func(f *Filter) error { return f.AddBatch(ctx, keysFrom(0, 100)) },
		func(f *Filter) error {
			_, err := f.TestAndAddBatch(ctx, keysFrom(100, 100), make([]bool, 100))
			return err
		},
		func(f *Filter) error { return f.Merge(ctx, localOf(p, keysFrom(200, 100))) },
		func(f *Filter) error { return f.ExpireAt(ctx, tomorrow) },
		func(f *Filter) error { return f.ExpireAt(ctx, time.Time{}) },
		func(f *Filter) error { return f.Delete(ctx) },
	}
}

// nameWithFirstPartOn returns a name that starts with prefix.
func nameWithFirstPartOn(t *testing.T, c redis.UniversalClient, s *server, prefix string) string {
	t.Helper()
	for i := 0; ; i++ {
		f := must(Create(t.Context(), c, fmt.Sprint(prefix, i), small))
		there := s.Exists(t.Context(), f.partKey(0)).Val() == 1
		require.NoError(t, f.Delete(t.Context()))
		if there {
			return f.name
		}
	}
}

// requireEveryWriteWaits stalls the replica of each master in turn.
func requireEveryWriteWaits(t *testing.T, masters, replicas deployment, clients map[string]redis.UniversalClient) {
	t.Helper()
	ctx := t.Context()
	for kind, c := range clients {
		for i, master := range masters {
			f := must(Create(ctx, c, nameWithFirstPartOn(t, c, master, kind), small))
			for n, write := range eachWrite(ctx, small) {
				resume := replicas[i].stall()
				// The second try changes nothing, and still has to wait for the first.
				for range 2 {
					require.ErrorIs(t, write(f.WithReplicas(1, time.Microsecond)), ErrNotReplicated, "%s, write %d", kind, n)
				}
				want := master.dump()
				resume()
				require.NoError(t, write(f.WithReplicas(1, patience)), "%s, write %d", kind, n)
				master.requireHas(want)
				require.Equal(t, want.Strings[f.partKey(0)], replicas[i].value(f.partKey(0)))
			}
			require.Zero(t, slices.Max(masters.keysByServer(ctx)))
		}
	}
}

// value reads a key from a replica, which in a cluster needs READONLY.
func (s *server) value(key string) []byte {
	ctx, pipe := s.tb.Context(), s.Pipeline()
	pipe.ReadOnly(ctx)
	get := pipe.Get(ctx, key)
	_, _ = pipe.Exec(ctx)
	if get.Val() == "" {
		require.ErrorIs(s.tb, get.Err(), redis.Nil)
		return nil
	}
	return must(get.Bytes())
}

func TestEveryWriteOfEveryClientWaitsForReplicas(t *testing.T) {
	t.Parallel()
	kinds := func(t *testing.T, d deployment) map[string]redis.UniversalClient {
		t.Helper()
		return map[string]redis.UniversalClient{
			"documented user": d.connectAs(t, documentedRules(t, "writer")),
			"wrapped":         wrapper{d.connectWith(t, redis.UniversalOptions{Protocol: 2, PoolSize: 1, PipelinePoolSize: -1})},
			"auto":            must(d.connectAs(t, documentedRules(t, "writer")).AutoPipeline()),
		}
	}
	t.Run("alone and through Sentinel", func(t *testing.T) {
		t.Parallel()
		s := startServer(t)
		d, replica := deployment{s}, s.startReplica(s.address())
		clients, sentinel := kinds(t, d), deployment{s.startSentinel()}
		clients["Sentinel"] = sentinel.connectWith(t, redis.UniversalOptions{MasterName: "m"})
		clients["Sentinel as a cluster"] = sentinel.connectWith(t, redis.UniversalOptions{MasterName: "m", IsClusterMode: true})
		requireEveryWriteWaits(t, d, deployment{replica}, clients)
	})
	t.Run("cluster", func(t *testing.T) {
		t.Parallel()
		d := startMasters(t, 2)
		replicas, clients := deployment{d[0].startClusterReplica(), d[1].startClusterReplica()}, kinds(t, d)
		clients["ReadOnly"] = d.connectWith(t, redis.UniversalOptions{ReadOnly: true})
		requireEveryWriteWaits(t, d, replicas, clients)
	})
	t.Run("Ring", func(t *testing.T) {
		t.Parallel()
		d := deployment{startServer(t), startServer(t)}
		ring := d.connectRing(t, redis.RingOptions{Username: d.addUser(t, documentedRules(t, "writer")), Password: password})
		replicas := deployment{d[0].startReplica(d[0].address()), d[1].startReplica(d[1].address())}
		requireEveryWriteWaits(t, d, replicas, map[string]redis.UniversalClient{"plain": ring, "opaque": opaque{ring}})
	})
}

// Since Redis 7.2, WAIT alone would return at once here.
func TestWriteThatChangesNothingWaitsForTheOneThatDid(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	replica, f := s.startReplica(s.address()), must(Create(ctx, s.Client, "f", small))
	for n, write := range eachWrite(ctx, small) {
		other := through(deployment{s}.connect(t), f)
		s.awaitReplica(replica)
		resume := replica.stall()
		require.NoError(t, write(f))
		require.ErrorIs(t, write(other.WithReplicas(1, time.Millisecond)), ErrNotReplicated, n)
		resume()
	}
}

func TestLateCallDoesAllItsWorkAndWaitsOnce(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, p := t.Context(), bloom.Params{Blocks: 3 * partBlocks, K: 16}
		plain := must(Create(ctx, d.connect(t), "f", p))
		f, round := plain.WithReplicas(1, time.Millisecond), roundBits/p.K
		require.NoError(t, plain.AddBatch(ctx, keysFrom(0, 10)), "the first handle is as it was")
		require.NoError(t, f.WithReplicas(0, 0).Add(ctx, keysFrom(0, 1)[0]))

		keys, found := keysFrom(0, 2*round+10), make([]bool, 2*round+10)
		hits, err := f.TestAndAddBatch(ctx, keys, found)
		require.ErrorIs(t, err, ErrNotReplicated)
		require.ErrorContains(t, err, "0 of 1")
		require.Equal(t, 10, hits)
		require.NotContains(t, found[10:], true)
		for _, s := range d {
			require.Regexp(t, `^(calls=1,|$)`, s.info("cmdstat_wait"))
		}

		require.ErrorIs(t, f.Merge(ctx, localOf(p, keysFrom(1e6, 100))), ErrNotReplicated)
		require.True(t, slices.Equal(localOf(p, append(keys, keysFrom(1e6, 100)...)).Words(), must(f.Snapshot(ctx)).Words()))
		require.ErrorIs(t, f.ExpireAt(ctx, tomorrow), ErrNotReplicated)
		require.Equal(t, []int64{tomorrow.UnixMilli()}, d.expiries(ctx))
		require.ErrorIs(t, f.Clear(ctx), ErrNotReplicated)
		require.Zero(t, must(f.Stats(ctx)).FillRatio)

		require.NoError(t, f.client.Del(ctx, f.partKey(1)).Err())
		requireLost(t, f)
		require.NotErrorIs(t, f.AddBatch(ctx, keys[:100]), ErrNotReplicated, "which would say that the master has the keys")
		require.ErrorIs(t, f.Delete(ctx), ErrNotReplicated)
		require.Zero(t, slices.Max(d.keysByServer(ctx)))
	})
}

func TestQuorumThatCannotWorkIsRefused(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	f := must(Create(ctx, s.Client, "f", small))
	before := s.number("rdb_changes_since_last_save")
	for _, bad := range []*Filter{f.WithReplicas(-1, time.Second), f.WithReplicas(1, 0), f.WithReplicas(1, -time.Second)} {
		for _, write := range eachWrite(ctx, small) {
			require.ErrorIs(t, write(bad), bloom.ErrInvalidParams)
		}
		present, _ := bad.TestAndAdd(ctx, nil)
		require.True(t, present)
		require.False(t, must(bad.Test(ctx, nil)))
	}
	require.Equal(t, before, s.number("rdb_changes_since_last_save"))

	for right, c := range map[string]redis.UniversalClient{
		"wait": deployment{s}.connectAs(t, "~* +@all -wait"), "watch": opaque{deployment{s}.connectAs(t, "~* +@all -watch")},
		"setrange": deployment{s}.connectAs(t, "~* +@all -setrange"),
	} {
		err := through(c, f).WithReplicas(1, patience).Add(ctx, nil)
		require.Regexp(t, `\+`+right+`:|'`+right+`' command`, err)
		require.NotErrorIs(t, err, ErrNotReplicated)
	}
}

func TestCancelEndsAWaitForReplicas(t *testing.T) {
	t.Parallel()
	s := startServer(t)
	c := closing(t, redis.NewClient(&redis.Options{Addr: s.address(), ReadTimeout: patience}))
	f := must(Create(t.Context(), c, "f", small)).WithReplicas(1, math.MaxInt64)
	f.grace = patience
	ctx, cancel := context.WithCancel(t.Context())
	inParallel(2, func(worker int) {
		if worker == 0 {
			defer cancel()
			eventually(t, func() bool { return s.number("blocked_clients") > 0 })
			return
		}
		present, err := f.TestAndAdd(ctx, nil)
		assert.ErrorIs(t, err, context.Canceled)
		assert.False(t, present, "the winner is reported")
	})
	require.Equal(t, c.PoolStats().TotalConns, c.PoolStats().IdleConns)
}

func TestWritesThatWaitFollowASlotThatMoves(t *testing.T) {
	t.Parallel()
	d, ctx := startCluster(t), t.Context()
	replicas := map[*server]*server{}
	for _, s := range d {
		replicas[s] = s.startClusterReplica()
	}
	f := must(Create(ctx, d.connectAs(t, documentedRules(t, "writer")), "f", small))
	released, hiding := through(d.connectAs(t, releasedWriter), f), through(opaque{d.connect(t)}, f).WithReplicas(1, patience)
	stage, held := 0, make(chan error, 1)
	d.moveSlotOf(t, f.partKey(0), func() {
		holder := d[slices.IndexFunc(d, func(s *server) bool { return len(s.Keys(ctx, f.partKey(0)).Val()) == 1 })]
		keys := keysFrom(100*stage, 100)
		require.Zero(t, must(f.WithReplicas(1, patience).TestAndAddBatch(ctx, keys, make([]bool, 100))))
		resume := replicas[holder].stall()
		require.ErrorIs(t, f.WithReplicas(1, time.Millisecond).AddBatch(ctx, keys), ErrNotReplicated)
		resume()
		if stage++; stage == 2 { // the key has moved, and the slot has not
			require.ErrorContains(t, released.Add(ctx, nil), "+asking")
			require.ErrorContains(t, released.WithReplicas(1, patience).Add(ctx, nil), "'asking'")
			go func() { held <- hiding.AddBatch(ctx, keysFrom(300, 100)) }()
		}
	})
	require.NoError(t, <-held)
	requireHolds(t, f, keysFrom(0, 400))
}

// requireKeepsAcknowledged adds keys through f all during a failover. The master
// then has to hold every key that was acknowledged.
func requireKeepsAcknowledged(t *testing.T, f *Filter, failOver func(), after func() redis.UniversalClient) {
	t.Helper()
	const batch = 20
	var acknowledged [][]byte
	var batches atomic.Int64
	var done atomic.Bool
	inParallel(2, func(worker int) {
		if worker == 0 {
			defer done.Store(true)
			eventually(t, func() bool { return batches.Load() > 10 })
			failOver()
			return
		}
		for first := 0; !done.Load(); first += batch {
			if keys := keysFrom(first, batch); f.AddBatch(t.Context(), keys) == nil {
				acknowledged = append(acknowledged, keys...)
				batches.Add(1)
			}
			time.Sleep(time.Millisecond) // leaves the CPU to the servers
		}
	})
	requireHolds(t, must(Open(t.Context(), after(), f.name)), acknowledged)
}

func TestAcknowledgedAddsSurviveAFailover(t *testing.T) {
	t.Parallel()
	const timeout = 200 * time.Millisecond
	p := bloom.Params{Blocks: partBlocks + 1000, K: 12}
	// start returns a master and two replicas, and a Sentinel that knows them all.
	start := func(t *testing.T) (d deployment, sentinel *server) {
		t.Helper()
		s := startServer(t, "--min-replicas-to-write", "1")
		d = deployment{s, s.startReplica(s.address()), s.startReplica(s.address())}
		return d, s.startSentinel()
	}
	promoted := func(t *testing.T, d deployment, sentinel *server) (next *server) {
		t.Helper()
		eventually(t, func() bool {
			port := must(sentinel.Do(t.Context(), "sentinel", "get-master-addr-by-name", "m").StringSlice())[1]
			next = d[slices.IndexFunc(d, func(s *server) bool { return s.port == port })]
			return next != d[0]
		})
		return next
	}
	create := func(t *testing.T, sentinel *server) *Filter {
		t.Helper()
		return must(Create(t.Context(), deployment{sentinel}.connectWith(t, redis.UniversalOptions{MasterName: "m"}), "f", p))
	}

	t.Run("SENTINEL FAILOVER", func(t *testing.T) {
		t.Parallel()
		d, sentinel := start(t)
		var next *server
		requireKeepsAcknowledged(t, create(t, sentinel).WithReplicas(2, timeout), func() {
			eventually(t, func() bool { return sentinel.Do(t.Context(), "sentinel", "failover", "m").Err() == nil })
			next = promoted(t, d, sentinel)
			eventually(t, func() bool { return next.number("connected_slaves") > 0 })
		}, func() redis.UniversalClient { return next.Client })
	})
	t.Run("Sentinel replaces a master that died", func(t *testing.T) {
		t.Parallel()
		d, sentinel := start(t)
		var next *server
		requireKeepsAcknowledged(t, create(t, sentinel).WithReplicas(2, timeout), func() {
			eventually(t, func() bool { return len(must(sentinel.Do(t.Context(), "sentinel", "replicas", "m").Slice())) == 2 })
			d[0].kill()
			require.NoError(t, sentinel.Do(t.Context(), "sentinel", "set", "m", "down-after-milliseconds", 2000, "failover-timeout", 5000).Err())
			next = promoted(t, d, sentinel)
		}, func() redis.UniversalClient { return next.Client })
	})
	t.Run("FAILOVER", func(t *testing.T) {
		t.Parallel()
		s := startServer(t)
		next, f := s.startReplica(s.address()), must(Create(t.Context(), deployment{s}.connect(t), "f", p))
		requireKeepsAcknowledged(t, f.WithReplicas(1, timeout), func() { s.failOver(next) }, func() redis.UniversalClient { return next.Client })
	})
	for _, how := range []string{"", "force", "takeover"} {
		t.Run("CLUSTER FAILOVER "+how, func(t *testing.T) {
			t.Parallel()
			d, ctx := startMasters(t, 1), t.Context()
			next := d[0].startClusterReplica()
			f := must(Create(ctx, d.connectWith(t, redis.UniversalOptions{IsClusterMode: true}), "f", p))
			requireKeepsAcknowledged(t, f.WithReplicas(1, timeout), func() {
				command := []any{"cluster", "failover", how}[:2+min(len(how), 1)]
				asked := time.Time{}
				eventually(t, func() bool { // one that takes five seconds is given up
					if time.Since(asked) > 6*time.Second {
						asked, _ = time.Now(), next.Do(ctx, command...)
					}
					return next.info("role") == "master" && d[0].info("role") == "slave"
				})
				eventually(t, func() bool { return f.WithReplicas(1, timeout).Add(ctx, nil) == nil })
			}, func() redis.UniversalClient { return next.Client })
		})
	}
}

// This is the loss that the manual warns of. Sentinel too promotes a replica while the master still takes writes.
func TestOnlyAWaitForAllReplicasSurvivesThePromotionOfAny(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t, "--min-replicas-to-write", "1"), t.Context()
	s.startReplica(s.address())
	next := s.startReplica(s.address())
	f := must(Create(ctx, s.Client, "f", small))
	require.NoError(t, f.WithReplicas(2, patience).Add(ctx, []byte("before")))
	require.NoError(t, next.Do(ctx, "replicaof", "no", "one").Err())
	require.NoError(t, f.WithReplicas(1, patience).Add(ctx, []byte("after")))
	require.ErrorIs(t, f.WithReplicas(2, time.Millisecond).Add(ctx, []byte("after")), ErrNotReplicated)

	f = must(Open(ctx, next.Client, "f"))
	require.True(t, must(f.Test(ctx, []byte("before"))))
	require.False(t, must(f.Test(ctx, []byte("after"))))
}
