package redisfilter

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func requireLost(t *testing.T, f *Filter) {
	t.Helper()
	for range 2 { // the first round's writes must not hide it from the second
		for call, err := range everyCall(t.Context(), t, f) {
			require.ErrorIs(t, err, ErrLost, call)
		}
	}
}

func TestLostPartIsLoudAndStaysSo(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		f := must(Create(ctx, c, "f", manyParts))
		require.NoError(t, f.AddBatch(ctx, keysFrom(0, 200)))
		require.NoError(t, c.Del(ctx, f.partKey(3)).Err())
		requireLost(t, f)
		require.Zero(t, must(c.Exists(ctx, f.partKey(3)).Result()), "no stub stays behind")

		require.NoError(t, c.SetBit(ctx, f.partKey(3), 8*int64(f.partBytes(3))-1, 1).Err()) // a stub that did stay
		requireLost(t, must(Create(ctx, c, "f", manyParts)))
		require.ErrorIs(t, f.AddBatch(ctx, keysFrom(0, 200)), ErrLost) // requireLost has cleared them
		lost := 0
		for _, key := range keysFrom(0, 200) {
			present, err := f.Test(ctx, key)
			require.True(t, present)
			if err != nil {
				lost++
			}
		}
		require.InDelta(t, 25, lost, 20, "the other parts still answer")

		require.NoError(t, must(Open(ctx, c, "f")).Delete(ctx))
		require.Zero(t, slices.Max(d.keysByServer(ctx)))
	})
}

func TestLostRootKeyLosesNothing(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		f := must(Create(ctx, c, "f", manyParts))
		require.NoError(t, f.AddBatch(ctx, keysFrom(0, 200)))
		require.NoError(t, c.Del(ctx, f.rootKey()).Err())
		requireHolds(t, must(Open(ctx, c, "f")), keysFrom(0, 200))

		require.NoError(t, c.Del(ctx, f.rootKey()).Err())
		require.NoError(t, c.Del(ctx, f.partKey(0)).Err())
		requireLost(t, must(Create(ctx, c, "f", manyParts)))
	})
}

func TestOldHandleCannotUseOrDeleteANewFilterOfTheName(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	old := must(Create(ctx, s.Client, "f", small))
	require.NoError(t, s.FlushAll(ctx).Err())
	requireLost(t, old)

	f := must(Create(ctx, s.Client, "f", bloom.Params{Blocks: 10, K: 2}))
	require.NoError(t, f.AddBatch(ctx, keysFrom(0, 100)))
	requireLost(t, old)
	require.NoError(t, old.Delete(ctx))
	requireHolds(t, must(Open(ctx, s.Client, "f")), keysFrom(0, 100))
	must(f.Snapshot(ctx))
}

func TestEvictionIsLoud(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t, "--maxmemory-policy", "allkeys-lru"), t.Context()
	f := must(Create(ctx, s.Client, "f", manyParts))
	require.NoError(t, s.ConfigSet(ctx, "maxmemory", "20mb").Err())
	eventually(t, func() bool { return s.DBSize(ctx).Val() < 7 })
	require.NoError(t, s.ConfigSet(ctx, "maxmemory", "0").Err())
	requireLost(t, f)
}

func TestServerKilledDuringBatches(t *testing.T) {
	t.Parallel()
	for _, persistent := range []bool{true, false} {
		var args []string
		if persistent {
			args = []string{"--appendonly", "yes", "--appendfsync", "always"}
		}
		s, ctx := startServer(t, args...), t.Context()
		f := must(Create(ctx, s.Client, "f", manyParts))
		require.NoError(t, f.Merge(ctx, localOf(manyParts, keysFrom(0, 1000))))
		var acknowledged atomic.Int64
		acknowledged.Store(1000)
		inParallel(2, func(worker int) {
			for worker == 0 && f.AddBatch(ctx, keysFrom(int(acknowledged.Load()), 5000)) == nil {
				acknowledged.Add(5000)
			}
			if worker == 1 {
				eventually(t, func() bool { return acknowledged.Load() > 10_000 })
				s.kill()
			}
		})
		present, err := f.Test(ctx, []byte("absent"))
		require.Error(t, err)
		require.True(t, present)

		s.start()
		if persistent {
			requireHolds(t, f, keysFrom(0, int(acknowledged.Load())))
			continue
		}
		requireLost(t, f)
		_, err = Open(ctx, s.Client, "f")
		require.ErrorIs(t, err, ErrNotFound)
	}
}

// A lossyConn lets a command reach the server, and then loses the reply.
type lossyConn struct {
	net.Conn
	armed *atomic.Bool
	drop  bool
}

func (c *lossyConn) Write(b []byte) (int, error) {
	c.drop = strings.Contains(string(b), "bitfield") && c.armed.Swap(false)
	return c.Conn.Write(b)
}

func (c *lossyConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	if c.drop && n > 0 {
		return 0, errors.Join(io.EOF, c.Close())
	}
	return n, err
}

func TestLostReplyNeverMakesANewKeyLookPresent(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		var armed atomic.Bool
		c := d.connectWith(t, redis.UniversalOptions{Dialer: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, network, address)
			return &lossyConn{Conn: conn, armed: &armed}, err
		}})
		ctx := t.Context()
		f := must(Create(ctx, c, "f", small))

		armed.Store(true)
		_, err := f.TestAndAdd(ctx, []byte("new"))
		require.Error(t, err)
		require.True(t, must(f.Test(ctx, []byte("new"))), "the command did run")

		armed.Store(true)
		require.NoError(t, f.Add(ctx, []byte("other")), "a plain add is retried")
		require.False(t, armed.Load())

		// A handle that waits for replicas does its own retrying. These servers have none.
		f = f.WithReplicas(1, time.Millisecond)
		armed.Store(true)
		present, err := f.TestAndAdd(ctx, []byte("newer"))
		require.Error(t, err)
		require.NotErrorIs(t, err, ErrNotReplicated)
		require.True(t, present)
		armed.Store(true)
		require.ErrorIs(t, f.Add(ctx, []byte("another")), ErrNotReplicated)
		require.False(t, armed.Load())
	})
}

func TestSlotMovedDuringWrites(t *testing.T) {
	t.Parallel()
	d, ctx := startCluster(t), t.Context()
	p := bloom.Params{Blocks: 2 * partBlocks, K: 12}
	f := must(Create(ctx, d.connectAs(t, documentedRules(t, "writer")), "f", p))
	var added, merged atomic.Int64
	var moved atomic.Bool
	inParallel(3, func(worker int) {
		switch worker {
		case 0:
			for !moved.Load() && !t.Failed() {
				hits, err := f.TestAndAddBatch(ctx, keysFrom(int(added.Load()), 100), make([]bool, 100))
				assert.NoError(t, err)
				assert.Zero(t, hits)
				added.Add(100)
			}
		case 1:
			for !moved.Load() && !t.Failed() {
				assert.NoError(t, f.Merge(ctx, localOf(p, keysFrom(1e9+int(merged.Load()), 100))))
				merged.Add(100)
			}
		default:
			defer moved.Store(true)
			for part := range f.parts() {
				d.moveSlotOf(t, f.partKey(part), func() {
					before := added.Load()
					eventually(t, func() bool { return added.Load() > before+500 })
				})
			}
		}
	})
	want := localOf(p, append(keysFrom(0, int(added.Load())), keysFrom(1e9, int(merged.Load()))...))
	require.True(t, slices.Equal(want.Words(), must(f.Snapshot(ctx)).Words()))
}
