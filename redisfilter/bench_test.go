package redisfilter

import (
	"context"
	"fmt"
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

// BenchmarkKeys gives the time per key of one client, for a filter at 1%.
func BenchmarkKeys(b *testing.B) {
	for _, setup := range []struct {
		name  string
		start func() deployment
	}{
		{"alone", func() deployment { return deployment{startServer(b)} }},
		{"cluster", func() deployment { return startCluster(b) }},
	} {
		c := setup.start().connect(b)
		for _, n := range []uint64{1e6, 1e8} {
			f := must(Create(b.Context(), c, fmt.Sprint(n), must(bloom.ParamsFor(n, 0.01, bloom.WithExactSize()))))
			b.Run(fmt.Sprintf("redis=%s/keys=%d", setup.name, n), func(b *testing.B) { benchmarkKeys(b, f) })
		}
	}
}

func benchmarkKeys(b *testing.B, f *Filter) {
	const size = 1000
	ctx, keys, found := context.Background(), keysFrom(0, 100*size), make([]bool, size)
	run := func(name string, perCall int, call func(keys [][]byte) error) {
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				require.NoError(b, call(keys[i*perCall%len(keys):][:perCall]))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*perCall), "ns/op")
		})
	}
	// perBit is the plain way: a pipeline with a command for each bit, and no check for loss.
	perBit := func(queue func(pipe redis.Pipeliner, key string, offset int64)) func([][]byte) error {
		var partKeys []string
		for part := range f.parts() {
			partKeys = append(partKeys, f.partKey(part))
		}
		return func(keys [][]byte) error {
			pipe := f.client.Pipeline()
			var positions []uint64
			for _, key := range keys {
				positions = f.params.AppendPositions(positions[:0], bloom.Hash(key))
				for _, position := range positions {
					part, offset := place(position)
					queue(pipe, partKeys[part], int64(offset))
				}
			}
			_, err := pipe.Exec(ctx)
			return err
		}
	}
	run("op=add/by=single", 1, func(keys [][]byte) error { return f.Add(ctx, keys[0]) })
	run("op=add/by=bit", size, perBit(func(pipe redis.Pipeliner, key string, offset int64) { pipe.SetBit(ctx, key, offset, 1) }))
	run("op=add/by=batch", size, func(keys [][]byte) error { return f.AddBatch(ctx, keys) })
	run("op=test/by=single", 1, func(keys [][]byte) error { _, err := f.Test(ctx, keys[0]); return err })
	run("op=test/by=bit", size, perBit(func(pipe redis.Pipeliner, key string, offset int64) { pipe.GetBit(ctx, key, offset) }))
	run("op=test/by=batch", size, func(keys [][]byte) error { _, err := f.TestBatch(ctx, keys, found); return err })
	wrapped := must(Open(ctx, wrapper{f.client}, f.name))
	run("op=test/by=script", size, func(keys [][]byte) error { _, err := wrapped.TestBatch(ctx, keys, found); return err })
}
