package redisfilter

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func TestRestoredRootKeyExpiresWithTheParts(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		f := must(Create(ctx, c, "f", twoParts))
		require.NoError(t, f.ExpireAt(ctx, tomorrow))
		require.NoError(t, c.Del(ctx, f.rootKey()).Err())
		must(Open(ctx, c, "f"))
		require.Equal(t, f.header(), c.HGet(ctx, f.rootKey(), "description").Val())
		require.Equal(t, []int64{tomorrow.UnixMilli()}, d.expiries(ctx))

		// What happens to the filter while Open restores the key happens to the key too.
		require.NoError(t, c.Del(ctx, f.rootKey()).Err())
		must(Open(ctx, d.before(t, writeRoot, 1, func() { require.NoError(t, f.ExpireAt(ctx, time.Time{})) }), "f"))
		require.Equal(t, []int64{never}, d.expiries(ctx))

		require.NoError(t, c.Del(ctx, f.rootKey()).Err())
		must(Open(ctx, d.before(t, writeRoot, 1, func() { require.NoError(t, f.Delete(ctx)) }), "f"))
		require.Zero(t, slices.Max(d.keysByServer(ctx)))
	})
}

func TestOpenDoesNotTakeAFilterInTheMakingForOneWithoutARootKey(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	c, pipelines := deployment{s}.connect(t), 0
	require.NoError(t, c.Pipeline().Ping(ctx).Err())
	c.AddHook(beforePipeline(func(commands []redis.Cmder) {
		if commands[len(commands)-1].Name() == "getrange" && pipelines == 0 { // Open has found no root key
			pipelines++
			dead := must(Create(ctx, s.Client, "f", twoParts))
			require.NoError(t, s.HSet(ctx, dead.rootKey(), "lease", 0).Err())
			require.NoError(t, s.Del(ctx, dead.partKey(1)).Err())
		}
	}))
	_, err := Open(ctx, c, "f")
	require.ErrorIs(t, err, ErrNotFound)
	require.Equal(t, 1, pipelines)
}

func TestReaderWaitsForALease(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	f := must(Create(ctx, s.Client, "f", small))
	reader, reads := deployment{s}.connectAs(t, "%R~* +@read"), 0
	reader.AddHook(beforePipeline(func(commands []redis.Cmder) {
		if commands[len(commands)-1].Name() == "hmget" {
			if reads++; reads == 4 { // the first only greets the server
				require.NoError(t, s.HDel(ctx, f.rootKey(), "lease").Err())
			} else if reads < 4 {
				require.NoError(t, s.HSet(ctx, f.rootKey(), "lease", tomorrow.UnixMilli()+int64(reads)).Err())
			}
		}
	}))
	require.Equal(t, f.id, must(Open(ctx, reader, "f")).id)
	require.Equal(t, 4, reads)

	// The second is a lease that the reader's clock will not reach, and nobody renews.
	for _, lease := range []int64{0, tomorrow.UnixMilli()} {
		require.NoError(t, s.HSet(ctx, f.rootKey(), "lease", strconv.FormatInt(lease, 10)).Err())
		_, err := Open(ctx, reader, "f")
		require.ErrorIs(t, err, ErrNotFound)
	}
	require.NoError(t, s.HSet(ctx, f.rootKey(), "lease", "soon").Err())
	_, err := Open(ctx, reader, "f")
	require.ErrorIs(t, err, bloom.ErrCorrupt)
}
