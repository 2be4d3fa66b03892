package redisfilter

import (
	"sync/atomic"
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestClearLeavesWhatCreateMadeAndSendsReplicasLittle(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	replica := s.startReplica(s.address())
	f := must(Create(ctx, s.Client, "f", twoParts))
	empty, memory := s.dump(), must(s.MemoryUsage(ctx, f.partKey(0)).Result())
	require.NoError(t, f.Merge(ctx, fullOf(twoParts)))

	before, c := s.number("master_repl_offset"), deployment{s}.connect(t)
	f = must(Open(ctx, c, "f"))
	c.AddHook(beforePipeline(func(commands []redis.Cmder) {
		require.Len(t, commands, 1, "others get a turn between parts")
		require.True(t, commands[0].NoRetry(), "a late copy would wipe later adds")
	}))
	require.NoError(t, f.Clear(ctx))
	require.Less(t, s.number("master_repl_offset")-before, 4000)
	require.Equal(t, memory, must(s.MemoryUsage(ctx, f.partKey(0)).Result()))
	s.requireHas(empty)
	s.awaitReplica(replica)
	replica.requireHas(empty)
}

func TestClearEmptiesThePartsAfterALostOne(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		f := must(Create(ctx, c, "f", twoParts))
		require.NoError(t, f.AddBatch(ctx, keysFrom(0, 100)))
		require.NoError(t, c.Del(ctx, f.partKey(0)).Err())
		require.ErrorIs(t, f.Clear(ctx), ErrLost)
		require.Zero(t, must(c.Exists(ctx, f.partKey(0)).Result()))
		require.Zero(t, must(c.BitCount(ctx, f.partKey(1), &redis.BitCount{Start: headerBytes, End: -1}).Result()))
	})
}

func TestClearGivesConcurrentWorkersNoError(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx := t.Context()
		var batches atomic.Int64
		var done atomic.Bool
		inParallel(3, func(worker int) {
			f := must(Create(ctx, d.connect(t), "f", twoParts))
			if worker == 0 {
				for i := 0; (i < 5 || batches.Load() < 20) && !t.Failed(); i++ {
					assert.NoError(t, f.Clear(ctx))
				}
				done.Store(true)
			}
			for !done.Load() {
				keys := keysFrom(100*int(batches.Add(1)), 100)
				hits, err := f.TestAndAddBatch(ctx, keys, make([]bool, 100))
				assert.NoError(t, err)
				assert.Zero(t, hits)
				_, err = f.TestBatch(ctx, keys, make([]bool, 100))
				assert.NoError(t, err)
			}
		})
	})
}

func TestLifetimeCallsWorkWhileASlotMoves(t *testing.T) {
	t.Parallel()
	d, ctx := startCluster(t), t.Context()
	admin, c, reader := d.connect(t), d.connectAs(t, documentedRules(t, "writer")), d.connectAs(t, documentedRules(t, "reader"))
	f := must(Create(ctx, c, "f", small))
	for _, key := range []string{f.partKey(0), f.rootKey()} {
		d.moveSlotOf(t, key, func() {
			require.NoError(t, f.ExpireAt(ctx, tomorrow))
			require.NoError(t, f.Clear(ctx))
			require.NoError(t, f.AddBatch(ctx, keysFrom(0, 10)))
			requireReads(t, wrapper{c}, "f", localOf(small, keysFrom(0, 10)))
			requireReads(t, reader, "f", localOf(small, keysFrom(0, 10)))
			require.Equal(t, tomorrow.UnixMilli(), must(admin.Do(ctx, "pexpiretime", key).Int64()))
		})
	}
}
