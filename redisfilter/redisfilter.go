// Package redisfilter keeps a Bloom filter in Redis 7 or later or in Valkey, on one
// server or a cluster, so that many machines share it. It needs no server module.
//
// The filter has the same bits as a local [bloom.Filter] of the same Params. They
// are split over strings of 4 MiB, which a cluster spreads over its nodes.
//
// Redis reads a missing string as zeros, which would be false negatives. So every
// call also checks that its strings are the ones that [Create] made, and
// returns [ErrLost] if not. A write checks first, and changes nothing in a string
// that fails. What cannot be seen is a string that has gone back in time: after a
// restart from an old snapshot, or a failover to a replica that lacks the last adds.
// [Filter.WithReplicas] guards against the second.
//
// A call returns when its context ends, however the client is set up. What it had
// sent by then may still take effect. So a TestAndAdd waits up to two seconds more,
// for the answers that are on their way.
package redisfilter

import (
	"context"
	"errors"
	"fmt"

	"github.com/bloom/bloom"
)

var (
	// ErrNotFound reports that Redis has no filter of the name.
	ErrNotFound = errors.New("redisfilter: no such filter")

	// ErrLost reports that a part of the filter is gone from Redis, and its keys
	// with it. Nothing makes the part usable again: Delete the filter, Create it,
	// and add its keys. Through a redis.Ring it can also mean that a shard is down
	// and the filter is whole.
	ErrLost = errors.New("redisfilter: part of the filter is lost")

	// ErrNotReplicated reports that a handle from [Filter.WithReplicas] did not hear from
	// enough replicas in time. The masters have the whole write, and every answer is filled
	// in, but a failover may still lose it.
	ErrNotReplicated = errors.New("redisfilter: too few replicas have the write")
)

// A Filter is a handle on a filter in Redis. It is safe for concurrent use, and
// may be copied. The zero value is of no use: it must come from [Create] or [Open].
//
// A handle that was opened on a master never gives the answer of a replica. If its
// server has become one, lookups return an error.
type Filter struct {
	store
	description
}

// Params returns the shape of the filter.
func (f *Filter) Params() bloom.Params { return f.params }

// Add adds key. On error the key may or may not be in; adding it again is safe.
func (f *Filter) Add(ctx context.Context, key []byte) error { return f.AddBatch(ctx, [][]byte{key}) }

// Test reports whether key may have been added. It is true with every error.
func (f *Filter) Test(ctx context.Context, key []byte) (bool, error) {
	hits, err := f.TestBatch(ctx, [][]byte{key}, make([]bool, 1))
	return hits == 1, err
}

// TestAndAdd adds key, and returns what Test would have returned before. Of all
// clients that call it for the same new key, exactly one gets false if the filter
// has one line, and at least one if it has more.
//
// It is never retried, since a second try would find the key of the first. With an
// error, false still holds, but true means nothing and the key may be in.
func (f *Filter) TestAndAdd(ctx context.Context, key []byte) (bool, error) {
	hits, err := f.TestAndAddBatch(ctx, [][]byte{key}, make([]bool, 1))
	return hits == 1, err
}

// AddBatch adds every key, in one round trip to each node for every 200,000 bits
// that they set. On error any of the keys may be in.
func (f *Filter) AddBatch(ctx context.Context, keys [][]byte) error {
	_, err := f.batch(ctx, opAdd, hashesOf(keys), make([]bool, len(keys)))
	return err
}

// AddHashBatch is AddBatch for keys that are already hashed, as by [bloom.Hash].
func (f *Filter) AddHashBatch(ctx context.Context, hashes []uint64) error {
	_, err := f.batch(ctx, opAdd, hashList(hashes), make([]bool, len(hashes)))
	return err
}

// TestBatch sets found[i] to Test(keys[i]), and returns how many are true. With an
// error, all are. It is [bloom.ErrInvalidParams] if found is shorter than keys.
func (f *Filter) TestBatch(ctx context.Context, keys [][]byte, found []bool) (int, error) {
	return f.batch(ctx, opTest, hashesOf(keys), found)
}

// TestHashBatch is TestBatch for keys that are already hashed, as by [bloom.Hash].
func (f *Filter) TestHashBatch(ctx context.Context, hashes []uint64, found []bool) (int, error) {
	return f.batch(ctx, opTest, hashList(hashes), found)
}

// TestAndAddBatch sets found[i] to TestAndAdd(keys[i]), and returns how many are
// true. A key that repeats an earlier one of the batch is found.
//
// With an error, a false in found still holds: that key was new, and this call won
// it, so a later call will find it. A true then means nothing, and its key may be
// in. With [ErrLost] alone, every key whose parts are whole has been added and answered.
//
// If ctx ends, no further keys are sent, and the call waits up to two seconds for the
// answers to those that were. It reports their winners along with the context's error.
func (f *Filter) TestAndAddBatch(ctx context.Context, keys [][]byte, found []bool) (int, error) {
	return f.batch(ctx, opTestAndAdd, hashesOf(keys), found)
}

// TestAndAddHashBatch is TestAndAddBatch for keys that are already hashed, as by [bloom.Hash].
func (f *Filter) TestAndAddHashBatch(ctx context.Context, hashes []uint64, found []bool) (int, error) {
	return f.batch(ctx, opTestAndAdd, hashList(hashes), found)
}

// checkCompatible reports whether a filter of the given Params puts keys where f does.
func (f *Filter) checkCompatible(p bloom.Params) error {
	p.Lines, p.MaxKeys = max(p.Lines, 1), f.params.MaxKeys
	if p != f.params {
		return fmt.Errorf("%w: %q in Redis has %+v, not %+v", bloom.ErrIncompatible, f.name, f.params, p)
	}
	return nil
}

func (f *Filter) lost(part uint64) error {
	err := fmt.Errorf("%w: %s of %q was evicted, expired, flushed, deleted, or not kept over a restart", ErrLost, f.partKey(part), f.name)
	if f.ring != nil {
		return fmt.Errorf("%w; or its shard may only be down, so do not delete the filter before all are up: %s", err, ringAdvice)
	}
	return err
}
