package redisfilter

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

var (
	small     = bloom.Params{Blocks: 1000, K: 6, Lines: 1}
	twoParts  = bloom.Params{Blocks: 2 * partBlocks, K: 8, Lines: 1}
	manyParts = bloom.Params{Blocks: 8*partBlocks + 17, K: 8, Lines: 1}
)

func keysFrom(first, n int) (keys [][]byte) {
	for i := range n {
		keys = append(keys, fmt.Append(nil, "key-", first+i))
	}
	return keys
}

func localOf(p bloom.Params, keys [][]byte) *bloom.Filter {
	f := must(bloom.NewWithParams(p))
	f.AddBatch(keys)
	return f
}

func requireHolds(t *testing.T, f *Filter, keys [][]byte) {
	t.Helper()
	require.Equal(t, len(keys), must(f.TestBatch(t.Context(), keys, make([]bool, len(keys)))))
}

func inParallel(n int, work func(worker int)) {
	var done sync.WaitGroup
	for worker := range n {
		done.Go(func() { work(worker) })
	}
	done.Wait()
}

func TestSameBitsAndAnswersAsALocalFilter(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		for i, p := range []bloom.Params{
			{Blocks: 100, K: 3, MaxKeys: 9}, {Blocks: 300, K: 12, Seed: 1<<64 - 1}, manyParts, {Blocks: 2 * partBlocks, K: 36, Lines: 3},
		} {
			f, local := must(Create(ctx, c, fmt.Sprint(i), p)), localOf(p, keysFrom(0, 3000))
			require.Equal(t, local.Params(), f.Params())
			require.NoError(t, f.AddBatch(ctx, keysFrom(0, 1000)))
			require.NoError(t, f.Merge(ctx, localOf(p, keysFrom(1000, 2000))))

			keys := slices.Concat(keysFrom(2000, 8000), keysFrom(9990, 20), [][]byte{nil})
			want, got := make([]bool, len(keys)), make([]bool, len(keys))
			require.Equal(t, local.TestBatch(keys, want), must(f.TestBatch(ctx, keys, got)))
			require.Equal(t, want, got)
			require.Equal(t, local.TestAndAddBatch(keys, want), must(f.TestAndAddBatch(ctx, keys, got)))
			require.Equal(t, want, got)

			for _, key := range keysFrom(20_000, 10) {
				require.Equal(t, local.Test(key), must(f.Test(ctx, key)))
				require.Equal(t, local.TestAndAdd(key), must(f.TestAndAdd(ctx, key)))
				local.Add(key[1:])
				require.NoError(t, f.Add(ctx, key[1:]))
			}
			copied := must(must(Open(ctx, d.connect(t), fmt.Sprint(i))).Snapshot(ctx))
			require.Equal(t, local.Params(), copied.Params())
			require.True(t, slices.Equal(local.Words(), copied.Words()))
			require.Zero(t, must(f.TestBatch(ctx, nil, nil)))
		}
	})
}

// What is in Redis is stored data. These literals must open in every later release.
func TestLayoutVersion1(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	header := fmt.Sprintf("%-128s", "ABCDEFGH bloom/1 blocks=65530 k=6 lines=1 seed=5 maxkeys=77")
	local := localOf(bloom.Params{Blocks: 65530, K: 6, Lines: 1, Seed: 5, MaxKeys: 77}, keysFrom(0, 200_000))
	blocks := string(must(binary.Append(nil, binary.LittleEndian, local.Words())))
	require.NoError(t, s.HSet(ctx, "bloom:{a+%7Bb%7D}", "description", header).Err())
	require.NoError(t, s.MSet(ctx, "bloom:{a+%7Bb%7D:0}", header+blocks[:65528*64], "bloom:{a+%7Bb%7D:1}", header+blocks[65528*64:]).Err())

	f := must(Open(ctx, s.Client, "a {b}"))
	require.Equal(t, local.Params(), f.Params())
	requireHolds(t, f, keysFrom(0, 200_000))
	require.True(t, slices.Equal(local.Words(), must(f.Snapshot(ctx)).Words()))

	for text, want := range map[string]error{
		strings.Replace(header, "bloom/1 blocks", "bloom/2 things", 1): bloom.ErrVersion,
		strings.Replace(header, "k=6", "k=0", 1):                       bloom.ErrCorrupt,
		"hello":                                                        bloom.ErrCorrupt,
	} {
		require.NoError(t, s.HSet(ctx, f.rootKey(), "description", text).Err())
		_, err := Create(ctx, s.Client, "a {b}", f.Params())
		require.ErrorIs(t, err, want)
	}
}

func TestFilterPassesTheLimitOfAString(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	p := bloom.Params{Blocks: 600 << 20 / 64, K: 8}
	f := must(Create(ctx, s.Client, "large", p))
	require.NoError(t, f.AddBatch(ctx, keysFrom(0, 5000)))
	requireHolds(t, f, keysFrom(0, 5000))
	require.Zero(t, must(f.TestBatch(ctx, keysFrom(5000, 5000), make([]bool, 5000))))
	require.LessOrEqual(t, must(s.MemoryUsage(ctx, f.partKey(0)).Result()), int64(4<<20+200))
}

func TestNamesAreJustNames(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		names := []string{"", "a", "a:0", "a}", "{a}", "{}", "a b", "a+b", "*", "é\n\x00"}
		for _, name := range names {
			require.NoError(t, must(Create(ctx, c, name, small)).Merge(ctx, localOf(small, [][]byte{[]byte(name)})))
		}
		for _, name := range names {
			f := must(Open(ctx, c, name))
			require.True(t, must(f.Test(ctx, []byte(name))))
			require.Equal(t, uint64(1), must(f.Snapshot(ctx)).EstimatedCount())
			require.NoError(t, f.Delete(ctx))
			_, err := Open(ctx, c, name)
			require.ErrorIs(t, err, ErrNotFound)
		}
		require.Zero(t, slices.Max(d.keysByServer(ctx)))
		must(Create(ctx, c, "{one tag}", manyParts))
		require.Positive(t, slices.Min(d.keysByServer(ctx)), "the parts are spread")
	})
}

func TestClientsThatCreateAtOnceShareOneFilterAndOneWins(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		const clients, n = 6, 2000
		for name, p := range map[string]bloom.Params{"one line": manyParts, "three": {Blocks: 3 * partBlocks, K: 24, Lines: 3}} {
			var wins [n]atomic.Int32
			inParallel(clients, func(int) {
				f := must(Create(t.Context(), d.connect(t), name, p))
				found := make([]bool, 20)
				for from := 0; from < n; from += len(found) {
					must(f.TestAndAddBatch(t.Context(), keysFrom(from, len(found)), found))
					for i, present := range found {
						if !present {
							wins[from+i].Add(1)
						}
					}
				}
			})
			for i := range wins {
				require.True(t, wins[i].Load() == 1 || wins[i].Load() > 1 && p.Lines > 1, "key %d: %d winners", i, wins[i].Load())
			}
		}
	})
}

func TestMergeLosesNoConcurrentAdd(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx := t.Context()
		inParallel(4, func(worker int) {
			f := must(Create(ctx, d.connect(t), "f", small))
			for keys := range slices.Chunk(keysFrom(1000*worker, 1000), 10) {
				if worker%2 == 0 {
					assert.NoError(t, f.AddBatch(ctx, keys))
				} else {
					assert.NoError(t, f.Merge(ctx, localOf(small, keys)))
				}
			}
		})
		require.Equal(t, localOf(small, keysFrom(0, 4000)).Words(), must(must(Open(ctx, d.connect(t), "f")).Snapshot(ctx)).Words())
	})
}

func TestBadArgumentsAreRefused(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	f := must(Create(ctx, s.Client, "f", small))
	require.Equal(t, small, must(Create(ctx, s.Client, "f", bloom.Params{Blocks: 1000, K: 6, MaxKeys: 5})).Params())
	other := bloom.Params{Blocks: 1000, K: 6, Seed: 1}
	_, err := Create(ctx, s.Client, "f", other)
	require.ErrorIs(t, err, bloom.ErrIncompatible)
	require.ErrorIs(t, f.Merge(ctx, localOf(other, nil)), bloom.ErrIncompatible)

	_, noParams := Create(ctx, s.Client, "g", bloom.Params{})
	_, noClient := Open(ctx, (*redis.Client)(nil), "f")
	_, shortFound := f.TestAndAddBatch(ctx, keysFrom(0, 2), make([]bool, 1))
	_, shortForHashes := f.TestHashBatch(ctx, []uint64{1}, nil)
	for _, err := range []error{
		noParams, noClient, shortFound, shortForHashes, f.Merge(ctx, nil), Delete(ctx, nil, "f"),
		f.ExpireAt(ctx, time.Date(10_000, 1, 1, 0, 0, 0, 0, time.UTC)), f.ExpireAt(ctx, time.Unix(1<<62, 0)),
	} {
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
	}
	require.Zero(t, must(f.Snapshot(ctx)).EstimatedCount())
}

// A beforePipeline is a hook that sees the commands of each pipeline.
type beforePipeline func(commands []redis.Cmder)

func (beforePipeline) DialHook(next redis.DialHook) redis.DialHook          { return next }
func (beforePipeline) ProcessHook(next redis.ProcessHook) redis.ProcessHook { return next }

func (see beforePipeline) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return func(ctx context.Context, commands []redis.Cmder) error {
		see(commands)
		return next(ctx, commands)
	}
}

// before returns a client of its own that calls do just before the nth pipeline that starts with a script.
func (d deployment) before(t *testing.T, script string, nth int32, do func()) redis.UniversalClient {
	t.Helper()
	var seen atomic.Int32
	c := d.connect(t)
	c.AddHook(beforePipeline(func(commands []redis.Cmder) {
		if args := commands[0].Args(); len(args) > 1 && args[1] == script && seen.Add(1) == nth {
			do()
		}
	}))
	t.Cleanup(func() { require.GreaterOrEqual(t, seen.Load(), nth, "the script never came") })
	return c
}

func TestHashesAreKeysLikeAnyOther(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	p := bloom.Params{Blocks: 70_000, K: 32, Lines: 2}
	f, local := must(Create(ctx, s.Client, "f", p)), localOf(p, keysFrom(0, 10))
	hashes := []uint64{bloom.Hash(keysFrom(0, 1)[0]), 1<<64 - 1, 1<<64 - 1}
	for i := range uint64(15_000) { // more than two rounds
		hashes = append(hashes, i)
	}
	require.NoError(t, f.AddBatch(ctx, keysFrom(0, 10)))
	require.NoError(t, f.AddHashBatch(ctx, hashes[5000:12_000]))
	local.AddHashBatch(hashes[5000:12_000])
	want, got := make([]bool, len(hashes)), make([]bool, len(hashes))
	require.Equal(t, local.TestHashBatch(hashes, want), must(f.TestHashBatch(ctx, hashes, got)))
	require.Equal(t, want, got)
	require.Equal(t, local.TestAndAddHashBatch(hashes, want), must(f.TestAndAddHashBatch(ctx, hashes, got)))
	require.Equal(t, want, got)
	require.True(t, slices.Equal(local.Words(), must(f.Snapshot(ctx)).Words()))
}

func TestBatchIsOnePipelineOfShortCommands(t *testing.T) {
	t.Parallel()
	s := startServer(t)
	f := must(Create(t.Context(), s.Client, "f", small))
	var pipelines [][]redis.Cmder
	s.AddHook(beforePipeline(func(commands []redis.Cmder) { pipelines = append(pipelines, commands) }))
	require.NoError(t, f.AddBatch(t.Context(), keysFrom(0, 30_000)))
	require.Len(t, pipelines, 1)
	for _, c := range pipelines[0] {
		packed, _ := c.Args()[6].(payload)
		require.InDelta(t, commandBits/2, bytes.Count(packed, []byte("set")), commandBits/2)
		require.NotEmpty(t, packed)
	}
}

// everyCall returns the error of each method, and checks that the lookups say true with theirs.
func everyCall(ctx context.Context, t *testing.T, f *Filter) map[string]error {
	t.Helper()
	keys, found := keysFrom(1e6, 500), make([]bool, 500)
	errs := map[string]error{"AddBatch": f.AddBatch(ctx, keys), "Merge": f.Merge(ctx, localOf(f.Params(), keys))}
	_, errs["TestAndAddBatch"] = f.TestAndAddBatch(ctx, keys, found)
	_, errs["Snapshot"] = f.Snapshot(ctx)
	_, errs["Stats"] = f.Stats(ctx)
	errs["Clear"] = f.Clear(ctx)
	errs["ExpireAt"] = f.ExpireAt(ctx, time.Time{})
	hits, err := f.TestBatch(ctx, keysFrom(2e6, 500), found)
	errs["TestBatch"] = err
	require.True(t, hits == 500 && !slices.Contains(found, false))
	return errs
}

func TestContextsCancel(t *testing.T) {
	t.Parallel()
	s := startServer(t)
	// With no timeout of its own, the client would wait for as long as the server does.
	c := redis.NewClient(&redis.Options{Addr: s.address(), ReadTimeout: -1})
	defer func() { require.NoError(t, c.Close()) }()
	f := must(Create(t.Context(), c, "f", small))
	require.NoError(t, s.ClientPause(t.Context(), time.Hour).Err())

	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(50*time.Millisecond, cancel)
	present, err := f.Test(ctx, nil)
	require.True(t, present)
	require.ErrorIs(t, err, context.Canceled)
	errs := everyCall(ctx, t, f)
	errs["Delete"] = f.Delete(ctx)
	errs["Delete by name"] = Delete(ctx, c, "f")
	_, errs["Open"] = Open(ctx, c, "f")
	_, errs["Create"] = Create(ctx, c, "g", small)
	for call, err := range errs {
		require.ErrorIs(t, err, context.Canceled, call)
	}
}
