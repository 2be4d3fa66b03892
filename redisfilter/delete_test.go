package redisfilter

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func TestDeleteByNameLeavesNothing(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		huge := newDescription(bloom.Params{Blocks: 3000 * partBlocks, K: 6})
		for name, damage := range map[string]func(f *Filter) error{
			"whole":                   func(*Filter) error { return nil },
			"gone":                    func(f *Filter) error { return f.Delete(ctx) },
			"no root key":             func(f *Filter) error { return c.Del(ctx, f.rootKey()).Err() },
			"no root or first part":   func(f *Filter) error { return both(c.Del(ctx, f.rootKey()).Err(), c.Del(ctx, f.partKey(0)).Err()) },
			"a damaged root key":      func(f *Filter) error { return c.HSet(ctx, f.rootKey(), "description", "hello").Err() },
			"a damaged part":          func(f *Filter) error { return c.Set(ctx, f.partKey(1), "x", 0).Err() },
			"only a stub":             func(f *Filter) error { return both(f.Delete(ctx), c.SetBit(ctx, f.partKey(7), 9999, 1).Err()) },
			"a lease that still runs": func(f *Filter) error { return c.HSet(ctx, f.rootKey(), "lease", tomorrow.UnixMilli()).Err() },
			"parts of a larger filter": func(f *Filter) error {
				return both(c.Set(ctx, f.partKey(strayParts-1), huge.header(), 0).Err(), c.Set(ctx, f.partKey(2999), huge.header(), 0).Err())
			},
			"only the end of a large filter": func(f *Filter) error {
				return both(c.HSet(ctx, f.rootKey(), "description", huge.header()).Err(), c.Set(ctx, f.partKey(2999), huge.header(), 0).Err())
			},
		} {
			require.NoError(t, damage(must(Create(ctx, c, name, twoParts))))
			require.NoError(t, Delete(ctx, c, name), name)
			require.Zero(t, slices.Max(d.keysByServer(ctx)), name)
		}
	})
}

func TestDeleteByNameOnAFullServerSparesOtherNamesAndLaterVersions(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	later := must(Create(ctx, s.Client, "f:0", small))
	header := strings.Replace(later.header(), "bloom/1", "bloom/2", 1)
	require.NoError(t, s.HSet(ctx, later.rootKey(), "description", header).Err())
	before := s.dump()
	must(Create(ctx, s.Client, "f", twoParts))
	s.set("maxmemory", "1")
	require.NoError(t, Delete(ctx, s.Client, "f"))
	require.ErrorIs(t, Delete(ctx, s.Client, "f:0"), bloom.ErrVersion)
	s.requireHas(before)
}

func TestDeleteByNameRemovesWhatACancelledCreateLeft(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		// The sixth part is held up until Delete has returned.
		ctx, cancel := context.WithCancel(t.Context())
		deleted, tidying := make(chan struct{}), make(chan struct{})
		c := d.before(t, makePart, 6, func() { cancel(); <-deleted })
		c.AddHook(ignoreCancel{})
		c.AddHook(beforePipeline(func(commands []redis.Cmder) {
			if args := commands[0].Args(); len(args) > 1 && args[1] == deletePart {
				assert.Equal(t, int64(1), slices.Max(d.keysByServer(t.Context())), "the late part was made")
				close(tidying)
			}
		}))
		_, err := Create(ctx, c, "f", manyParts)
		require.ErrorIs(t, err, context.Canceled)
		require.Positive(t, slices.Max(d.keysByServer(t.Context())))

		require.NoError(t, Delete(t.Context(), d.connect(t), "f"))
		require.Zero(t, slices.Max(d.keysByServer(t.Context())))
		close(deleted)
		eventually(t, func() bool { return isClosed(tidying) && slices.Max(d.keysByServer(t.Context())) == 0 })
	})
}

func isClosed(c chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// ignoreCancel is a hook that sends a pipeline anyway, as if it had been on its way.
type ignoreCancel struct{ beforePipeline }

func (ignoreCancel) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return func(ctx context.Context, commands []redis.Cmder) error {
		return next(context.WithoutCancel(ctx), commands)
	}
}

func TestCreateStartsAgainAfterADeleteByName(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	f := createInterrupted(t, s, func(redis.Cmder) { require.NoError(t, Delete(ctx, s.Client, "f")) })
	requireHandleReads(t, f, localOf(manyParts, nil))
}

func TestFailedDeleteByNameLeavesNoFilterAndNoExpiry(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	d := deployment{s}
	require.NoError(t, must(Create(ctx, s.Client, "f", manyParts)).ExpireAt(ctx, tomorrow))
	require.ErrorContains(t, Delete(ctx, d.connectAs(t, "~* +@all -del"), "f"), "+del")
	require.NoError(t, s.HSet(ctx, "bloom:{f}", "lease", 0).Err())
	_, err := Open(ctx, s.Client, "f")
	require.ErrorIs(t, err, ErrNotFound)

	must(Create(ctx, s.Client, "f", small))
	require.Equal(t, int64(2), s.DBSize(ctx).Val())
	require.Equal(t, []int64{never}, d.expiries(ctx))
}

// A Delete that stalled has lost its lease. It may still delete the new filter, but not a part of it.
func TestStalledDeleteByNameLeavesNoHalfFilter(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	must(Create(ctx, s.Client, "f", twoParts))
	c, stalled := deployment{s}.connect(t), false
	c.AddHook(beforePipeline(func(commands []redis.Cmder) {
		if len(commands) >= strayParts && !stalled {
			stalled = true
			require.NoError(t, s.HSet(ctx, "bloom:{f}", "lease", 0).Err())
			must(Create(ctx, s.Client, "f", twoParts))
		}
	}))
	require.NoError(t, Delete(ctx, c, "f"))
	require.True(t, stalled)
	require.Zero(t, s.DBSize(ctx).Val())
}

func TestClientsThatDeleteAtOnceAllFinish(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		must(Create(t.Context(), d.connect(t), "f", manyParts))
		inParallel(4, func(int) { assert.NoError(t, Delete(t.Context(), d.connect(t), "f")) })
		require.Zero(t, slices.Max(d.keysByServer(t.Context())))
	})
}
