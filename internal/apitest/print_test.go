package apitest

import (
	"bytes"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestPrintingIsOneShortLine(t *testing.T) {
	filter, window, closedView := must(bloom.New(1000, 0.01)), must(bloom.NewRotating(100, 0.01, 3, bloom.WithoutRenewal())), must(bloom.NewView(testkit.Golden("k6")))
	filter.AddHash(1)
	window.Advance(time.Unix(86400, 0), time.Hour)
	require.NoError(t, closedView.Close())
	builder, counting := must(bloom.NewBuilder(10)), must(bloom.NewCounting(1e5, 0.01))
	builder.AddHash(1)
	for want, value := range map[string]fmt.Stringer{
		"Filter(2048 bytes, K 6, Lines 1, MaxKeys 1648, 1 adds)":                                                          *filter,
		"AtomicFilter(64 bytes, K 4, Lines 2, 0 adds)":                                                                    must(bloom.NewAtomicWithParams(bloom.Params{Blocks: 1, K: 4, Lines: 2})),
		"ShardedAtomicFilter(512 bytes, K 4, Lines 1, 0 adds, 4 shards)":                                                  must(bloom.NewShardedAtomicWithParams(bloom.Params{Blocks: 8, K: 4}, 4)),
		"CountingFilter(131072 bytes, K 6, Lines 1, MaxKeys 105428, 0 adds, 524288 bytes of counters)":                    counting,
		"ScalableFilter(256 bytes in 1 stages, rate 0.01, 0 adds)":                                                        must(bloom.NewScalable(100, 0.01)),
		"RotatingFilter(3 generations of 256 bytes, K 8, Lines 1, MaxKeys 165, without renewal, at 1970-01-02T00:00:00Z)": window,
		"View(192 bytes, K 6, Lines 1, MaxKeys 154, 100 adds)":                                                            must(bloom.NewView(testkit.Golden("k6"))),
		"Builder(1 keys at 10 bits each)":                                                                                 builder,
		"Builder(0 keys at rate 0.01)":                                                                                    must(bloom.NewBuilderForRate(0.01)),
		"Index(2 filters)":                                                                                                must(bloom.NewIndex(filter, counting)),
		"View(closed)":                                                                                                    closedView,
		"Filter(zero)":                                                                                                    new(bloom.Filter),
		"ScalableFilter(zero)":                                                                                            new(bloom.ScalableFilter),
		"RotatingFilter(zero)":                                                                                            (*bloom.RotatingFilter)(nil),
	} {
		want = "bloom." + want
		assert.Equal(t, want+" {Seen:"+want+"}", fmt.Sprintf("%v %+v", value, struct{ Seen fmt.Stringer }{value}))
		var logged bytes.Buffer
		for _, handler := range []slog.Handler{slog.NewJSONHandler(&logged, nil), slog.NewTextHandler(&logged, nil)} {
			slog.New(handler).Info("state", "filter", value)
		}
		assert.Equal(t, 2, strings.Count(logged.String(), want), logged.String())
	}
}
