package redisfilter

import (
	"io"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func TestPiecesFollowTheLink(t *testing.T) {
	t.Parallel()
	for _, link := range []struct {
		mbits       float64
		latency     time.Duration
		least, most uint64
	}{
		{10_000, time.Millisecond, partBlocks, partBlocks},
		{1000, 400 * time.Millisecond, partBlocks, partBlocks},
		{20, 10 * time.Millisecond, 4 * leastBlocks, 16 * leastBlocks},
		{0.5, 10 * time.Millisecond, leastBlocks, 2 * leastBlocks},
	} {
		g := newGauge()
		for i := range 40 {
			if i < 20 { // a fast start
				g.arrived(g.blocks, link.latency)
				continue
			}
			g.arrived(g.blocks, link.latency+time.Duration(float64(g.blocks*blockBytes*8)/link.mbits*1e3))
		}
		require.True(t, link.least <= g.blocks && g.blocks <= link.most, "%+v: %d blocks", link, g.blocks)
	}
}

func TestPiecesStayBelowOneThatTimedOut(t *testing.T) {
	t.Parallel()
	for err, want := range map[error]uint64{os.ErrDeadlineExceeded: 4000, io.EOF: partBlocks} {
		g := newGauge()
		g.failed(8000, err)
		for range 20 {
			g.arrived(g.blocks, time.Millisecond)
		}
		require.Equal(t, want, g.blocks)
	}
}

// The link starts fast and then takes longer than the timeout for a part, or half of one.
func TestTransfersCrossALinkThatTurnsSlow(t *testing.T) {
	t.Parallel()
	p := bloom.Params{Blocks: 2 * partBlocks, K: 6}
	local := localOf(p, keysFrom(0, 100_000))
	for name, transfer := range map[string]func(*testing.T, *Filter, *Filter){
		"Merge": func(t *testing.T, slow, fast *Filter) {
			require.NoError(t, slow.Merge(t.Context(), local))
			require.True(t, slices.Equal(local.Words(), must(fast.Snapshot(t.Context())).Words()))
		},
		"Snapshot": func(t *testing.T, slow, fast *Filter) {
			require.NoError(t, fast.Merge(t.Context(), local))
			require.True(t, slices.Equal(local.Words(), must(slow.Snapshot(t.Context())).Words()))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := startServer(t)
			fast, link := must(Create(t.Context(), s.Client, "f", p)), startSlowLink(t, s, 1<<30)
			c := closing(t, redis.NewClient(&redis.Options{Addr: link.address, ReadTimeout: 2 * time.Second}))
			c.AddHook(beforePipeline(func(commands []redis.Cmder) {
				if args := commands[len(commands)-1].Args(); slices.Contains(args[:min(4, len(args))], any(fast.partKey(1))) {
					link.rate.Store(800 << 10)
				}
			}))
			transfer(t, must(Open(t.Context(), c, "f")), fast)
		})
	}
}
