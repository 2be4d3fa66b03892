package redisfilter

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var tomorrow = time.Now().Add(24 * time.Hour)

func TestExpiryCoversEveryKeyAndOutlivesEveryWrite(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		f := must(Create(ctx, c, "f", twoParts))
		last := time.Date(lastYear, 12, 31, 23, 59, 59, 999e6, time.UTC)
		for at, want := range map[time.Time]int64{tomorrow: tomorrow.UnixMilli(), last: last.UnixMilli(), {}: never} {
			require.NoError(t, f.ExpireAt(ctx, tomorrow.Add(time.Hour)))
			require.NoError(t, f.ExpireAt(ctx, at))
			require.Equal(t, []int64{want}, d.expiries(ctx))
			require.NoError(t, f.Clear(ctx))
			require.NoError(t, f.Merge(ctx, localOf(twoParts, keysFrom(0, 100))))
			require.NoError(t, f.AddBatch(ctx, keysFrom(100, 100)))
			requireHolds(t, must(Create(ctx, c, "f", twoParts)), keysFrom(0, 200))
			require.Equal(t, []int64{want}, d.expiries(ctx))
		}
	})
}

func TestExpiredFilterIsGone(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		for _, at := range []func() time.Time{
			func() time.Time { return time.Now().Add(200 * time.Millisecond) }, time.Now,
			func() time.Time { return time.UnixMilli(0) }, func() time.Time { return time.UnixMilli(never) },
			func() time.Time { return time.Unix(-1<<60, 0) },
		} {
			f := must(Create(ctx, c, "f", twoParts))
			require.NoError(t, f.ExpireAt(ctx, at()))
			eventually(t, func() bool { return slices.Max(d.keysByServer(ctx)) == 0 })
			requireLost(t, f)
			_, err := Open(ctx, c, "f")
			require.ErrorIs(t, err, ErrNotFound)
			require.Zero(t, slices.Max(d.keysByServer(ctx)))
		}
	})
}

func TestExpiryReachesWhatIsLeftOfALargeFilter(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	f := must(Create(ctx, s.Client, "f", small))
	f.params.Blocks = expiriesAtOnce*partBlocks + 1
	require.NoError(t, s.Del(ctx, f.partKey(0)).Err())
	require.NoError(t, s.HSet(ctx, f.rootKey(), "description", f.header()).Err())
	require.NoError(t, s.Set(ctx, f.partKey(expiriesAtOnce), f.header()+string(make([]byte, blockBytes)), 0).Err())
	require.ErrorIs(t, f.ExpireAt(ctx, tomorrow), ErrLost)
	require.Equal(t, []int64{tomorrow.UnixMilli()}, deployment{s}.expiries(ctx))
}

func TestExpiriesThatOverlapLeaveOneTime(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	d, f := deployment{s}, must(Create(ctx, s.Client, "f", twoParts))
	slow := must(Open(ctx, d.before(t, expirePart, 1, func() { require.NoError(t, f.ExpireAt(ctx, time.Time{})) }), "f"))
	require.NoError(t, slow.ExpireAt(ctx, tomorrow))
	require.Equal(t, []int64{never}, d.expiries(ctx))

	// An Open restores the root key that has just expired, from a part that has not yet.
	slow = must(Open(ctx, d.before(t, expirePart, 1, func() { must(Open(ctx, s.Client, "f")) }), "f"))
	require.NoError(t, slow.ExpireAt(ctx, time.Unix(1, 0)))
	require.Zero(t, s.DBSize(ctx).Val())
}
