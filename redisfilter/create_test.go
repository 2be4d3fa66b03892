package redisfilter

import (
	"slices"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func TestCreateWithoutRoomFailsAndLeavesNothing(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t, "--maxmemory", "20mb"), t.Context()
	_, err := Create(ctx, s.Client, "f", manyParts)
	require.ErrorContains(t, err, "OOM")
	require.Zero(t, s.DBSize(ctx).Val())

	f := must(Create(ctx, s.Client, "f", small))
	require.NoError(t, s.ConfigSet(ctx, "maxmemory", "1").Err())
	require.False(t, must(must(Open(ctx, s.Client, "f")).Test(ctx, nil)), "a full server still answers")
	require.NoError(t, f.Clear(ctx))
	require.NoError(t, f.ExpireAt(ctx, time.Now().Add(time.Hour)))
	require.NoError(t, f.Delete(ctx))
}

func TestCreateFailsIfItsLastPartFillsTheServer(t *testing.T) {
	t.Parallel()
	s := startServer(t, "--maxmemory", "4mb")
	_, err := Create(t.Context(), s.Client, "f", bloom.Params{Blocks: partBlocks, K: 6})
	require.ErrorContains(t, err, "OOM")
	require.Zero(t, s.DBSize(t.Context()).Val())
}

func TestCreateFailsIfTheServerEvictsItsParts(t *testing.T) {
	t.Parallel()
	for _, policy := range []string{"allkeys-lru", "allkeys-lfu", "allkeys-random"} {
		s := startServer(t, "--maxmemory", "24mb", "--maxmemory-policy", policy)
		for _, parts := range []uint64{7, 10_000} {
			_, err := Create(t.Context(), s.Client, "f", bloom.Params{Blocks: parts * partBlocks, K: 6})
			require.ErrorIs(t, err, ErrLost, policy)
			require.ErrorContains(t, err, "noeviction")
			require.Zero(t, s.DBSize(t.Context()).Val())
		}
		require.Less(t, s.number("evicted_keys"), 1000, "it gives up early")
	}
}

func TestCreateLooksAtEveryPartInTheEnd(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, other := t.Context(), d.connect(t)
		c := d.before(t, makePart, int32(description{params: manyParts}.parts()), func() { must(other.Del(ctx, "bloom:{f:1}").Result()) })
		_, err := Create(ctx, c, "f", manyParts)
		require.ErrorIs(t, err, ErrLost)
		require.ErrorContains(t, err, "bloom:{f:1}")
		require.Zero(t, slices.Max(d.keysByServer(ctx)))
	})
}

func TestCreateGivesUpIfItsRootKeyNeverStays(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	c := deployment{s}.connect(t)
	c.AddHook(beforePipeline(func([]redis.Cmder) { must(s.Del(ctx, "bloom:{f}").Result()) }))
	_, err := Create(ctx, c, "f", small)
	require.ErrorIs(t, err, ErrLost)
	require.Zero(t, s.DBSize(ctx).Val())
}

func TestCreateTakesOverFromAClientThatDied(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	dead := must(Create(ctx, s.Client, "f", manyParts))
	require.NoError(t, s.HSet(ctx, dead.rootKey(), "lease", time.Now().Add(300*time.Millisecond).UnixMilli()).Err())
	require.NoError(t, s.SetRange(ctx, dead.partKey(0), 0, "OLDERONE").Err()) // of one that died before it
	_, err := Open(ctx, s.Client, "f")
	require.ErrorIs(t, err, ErrNotFound)

	f := must(Create(ctx, s.Client, "f", small))
	require.Equal(t, int64(2), s.DBSize(ctx).Val())
	require.ErrorIs(t, dead.make(ctx, nil), errOvertaken)
	require.ErrorIs(t, dead.asOwner(ctx, publish), errOvertaken)
	require.False(t, must(f.Test(ctx, nil)))
}

// createInterrupted runs Create, and calls interrupt just before it makes part 5.
func createInterrupted(t *testing.T, s *server, interrupt func(next redis.Cmder)) *Filter {
	t.Helper()
	c, parts := deployment{s}.connect(t), 0
	c.AddHook(beforePipeline(func(commands []redis.Cmder) {
		if args := commands[0].Args(); len(args) > 1 && args[1] == makePart {
			if parts++; parts == 6 {
				interrupt(commands[0])
			}
		}
	}))
	return must(Create(t.Context(), c, "f", manyParts))
}

func TestLateCopyOfACreateCommandWipesNothing(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	var late redis.Cmder
	f := createInterrupted(t, s, func(next redis.Cmder) { late = next })
	require.True(t, late.NoRetry())
	require.NoError(t, f.AddBatch(ctx, keysFrom(0, 200)))
	require.NoError(t, s.Do(ctx, late.Args()...).Err())
	requireHolds(t, f, keysFrom(0, 200))
}

func TestStalledCreateSparesTheFilterThatTookOver(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	f := createInterrupted(t, s, func(redis.Cmder) {
		require.NoError(t, s.HSet(ctx, "bloom:{f}", "lease", 0).Err())
		require.NoError(t, must(Create(ctx, s.Client, "f", manyParts)).AddBatch(ctx, keysFrom(0, 200)))
	})
	requireHolds(t, f, keysFrom(0, 200))
}

func TestRootKeyLostDuringCreateLosesNoKey(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	var added [][]byte
	f := createInterrupted(t, s, func(redis.Cmder) {
		require.NoError(t, s.Del(ctx, "bloom:{f}").Err())
		other := must(Open(ctx, s.Client, "f"))
		for _, key := range keysFrom(0, 100) {
			if other.Add(ctx, key) == nil { // its part is there already
				added = append(added, key)
			}
		}
	})
	require.NotEmpty(t, added)
	requireHolds(t, f, added)
	must(f.Snapshot(ctx))
}
