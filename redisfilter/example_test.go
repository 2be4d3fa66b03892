package redisfilter_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/redisfilter"
)

// connect starts a server for an example. A program has only the call of NewClient.
func connect() (client *redis.Client, stop func()) {
	address, stopServer := redisfilter.StartExampleServer()
	client = redis.NewClient(&redis.Options{Addr: address})
	return client, func() {
		check(client.Close())
		stopServer()
	}
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func ExampleCreate() {
	ctx := context.Background()
	client, stop := connect()
	defer stop()

	p, err := bloom.ParamsFor(1_000_000, 0.001, bloom.WithExactSize())
	check(err)
	seen, err := redisfilter.Create(ctx, client, "crawled", p) // every worker may call this
	check(err)
	for range 2 {
		present, err := seen.TestAndAdd(ctx, []byte("https://example.com/"))
		check(err)
		fmt.Println("crawled before:", present)
	}
	// Output:
	// crawled before: false
	// crawled before: true
}

// Testing first and adding last loses no work to an error or a crash, and may do some twice.
func ExampleFilter_TestHashBatch() {
	ctx := context.Background()
	client, stop := connect()
	defer stop()
	done, err := redisfilter.Create(ctx, client, "orders", bloom.Params{Blocks: 1000, K: 8})
	check(err)

	for _, orders := range [][]uint64{{1, 2}, {2, 3}} {
		found := make([]bool, len(orders))
		_, err := done.TestHashBatch(ctx, orders, found)
		check(err)
		for i, order := range orders {
			if !found[i] {
				fmt.Println("working on", order)
			}
		}
		check(done.AddHashBatch(ctx, orders))
	}
	// Output:
	// working on 1
	// working on 2
	// working on 3
}

func ExampleFilter_Clear() {
	ctx := context.Background()
	client, stop := connect()
	defer stop()
	seen, err := redisfilter.Create(ctx, client, "seen", bloom.Params{Blocks: 1000, K: 8})
	check(err)
	check(seen.AddHashBatch(ctx, []uint64{1, 2, 3}))

	before, err := seen.Stats(ctx)
	check(err)
	check(seen.Clear(ctx))
	after, err := seen.Stats(ctx)
	check(err)
	fmt.Println(before.EstimatedCount, "keys, then", after.EstimatedCount)
	// Output: 3 keys, then 0
}

// This server has no replica, so the wait for one runs out.
func ExampleFilter_WithReplicas() {
	ctx := context.Background()
	client, stop := connect()
	defer stop()
	seen, err := redisfilter.Create(ctx, client, "seen", bloom.Params{Blocks: 1000, K: 8})
	check(err)

	safe := seen.WithReplicas(1, 50*time.Millisecond)
	present, err := safe.TestAndAdd(ctx, []byte("order 1"))
	fmt.Println("seen before:", present)
	fmt.Println("a failover could lose it:", errors.Is(err, redisfilter.ErrNotReplicated))
	present, err = safe.Test(ctx, []byte("order 1"))
	check(err)
	fmt.Println("the master has it:", present)
	// Output:
	// seen before: false
	// a failover could lose it: true
	// the master has it: true
}

func ExampleDelete() {
	ctx := context.Background()
	client, stop := connect()
	defer stop()
	seen, err := redisfilter.Create(ctx, client, "seen", bloom.Params{Blocks: 1000, K: 8})
	check(err)

	check(redisfilter.Delete(ctx, client, "seen"))
	_, err = redisfilter.Open(ctx, client, "seen")
	fmt.Println(errors.Is(err, redisfilter.ErrNotFound), errors.Is(seen.Add(ctx, nil), redisfilter.ErrLost))
	// Output: true true
}

// window returns the filters of the last seven days, today's first.
func window(ctx context.Context, c redis.UniversalClient, p bloom.Params, now time.Time) ([]*redisfilter.Filter, error) {
	var days []*redisfilter.Filter
	for age := range 7 {
		day := now.UTC().Truncate(24*time.Hour).AddDate(0, 0, -age)
		f, err := redisfilter.Create(ctx, c, "seen-"+day.Format(time.DateOnly), p)
		if err != nil {
			return nil, err
		}
		// The extra hour is for workers that are late to move on.
		if err := f.ExpireAt(ctx, day.AddDate(0, 0, 7).Add(time.Hour)); err != nil {
			return nil, err
		}
		days = append(days, f)
	}
	return days, nil
}

func TestManualShowsTheWindowThatIsTested(t *testing.T) {
	source, err := os.ReadFile("example_test.go")
	require.NoError(t, err)
	page, err := os.ReadFile("../docs/redis.md")
	require.NoError(t, err)
	_, window, _ := strings.Cut(string(source), "\nfunc window(")
	window, _, found := strings.Cut(window, "\n}\n")
	require.True(t, found)
	require.Contains(t, string(page), window)
}

// A window of daily filters, each of which Redis deletes when it is no longer needed.
func ExampleFilter_ExpireAt() {
	ctx := context.Background()
	client, stop := connect()
	defer stop()
	p, err := bloom.ParamsFor(100_000, 0.001/7) // a lookup asks seven filters
	check(err)

	start, key := time.Now(), []byte("visitor")
	for _, later := range []int{0, 6, 7} {
		days, err := window(ctx, client, p, start.Add(time.Duration(later)*24*time.Hour))
		check(err)
		if later == 0 {
			check(days[0].Add(ctx, key))
		}
		seen := false
		for _, day := range days {
			present, err := day.Test(ctx, key)
			check(err)
			seen = seen || present
		}
		fmt.Printf("after %d days: %t\n", later, seen)
	}
	first := start.UTC().Truncate(24 * time.Hour)
	expiry := client.ExpireTime(ctx, "bloom:{seen-"+first.Format(time.DateOnly)+":0}").Val()
	fmt.Println("a filter lasts", time.Unix(int64(expiry.Seconds()), 0).Sub(first))
	// Output:
	// after 0 days: true
	// after 6 days: true
	// after 7 days: false
	// a filter lasts 169h0m0s
}
