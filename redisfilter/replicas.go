package redisfilter

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/bloom/bloom"
)

// WithReplicas returns a handle on the same filter whose writes return only once n replicas
// have them. The writes are the adds, the TestAndAdds, Merge, Clear, ExpireAt and Delete. In a
// cluster or a Ring, n counts the replicas of each master that the call writes to. f does not
// change, and an n of 0 gives a handle that does not wait.
//
// If the replicas take longer than timeout over a round trip's writes, the call does the rest of
// its work without waiting, and returns [ErrNotReplicated]. Making it again waits for them again.
//
// A write that returned nil survives a failover to a replica that has it. Sentinel and Cluster
// may promote any replica, so only an n that counts all of them is safe in every failover.
//
// The user needs the rights to WAIT, WATCH and UNWATCH. If n is negative, or n is positive and
// timeout is not, every write is refused with [bloom.ErrInvalidParams].
func (f *Filter) WithReplicas(n int, timeout time.Duration) *Filter {
	waiting := *f
	waiting.quorum = quorum{n, timeout}
	return &waiting
}

// A quorum is what a handle's writes wait for.
type quorum struct {
	replicas int
	timeout  time.Duration
}

// A waiter waits for a quorum on behalf of one call.
type waiter struct {
	quorum
	cancelled func() error          // of the call's own context, which that of a TestAndAdd outlasts
	late      atomic.Pointer[error] // set once the replicas have taken too long
}

// writing runs the work of one call, on a handle whose [store.write] waits as f's quorum asks.
// Any other error hides ErrNotReplicated, which promises that the masters have everything.
func (f *Filter) writing(ctx context.Context, work func(*Filter) error) error {
	switch q := f.quorum; {
	case q.replicas == 0:
		return work(f)
	case q.replicas < 0 || q.timeout <= 0:
		return fmt.Errorf("%w: WithReplicas needs a positive number of replicas and timeout, not %d and %v", bloom.ErrInvalidParams, q.replicas, q.timeout)
	}
	call := *f
	call.waiter = &waiter{quorum: f.quorum, cancelled: ctx.Err}
	if err := work(&call); err != nil {
		return err
	}
	if late := call.waiter.late.Load(); late != nil {
		return fmt.Errorf("%w: %q: %w", ErrNotReplicated, f.name, *late)
	}
	return nil
}

// write is send for scripts that change the filter, inside [Filter.writing].
func (s store) write(ctx context.Context, scripts ...redis.Cmder) error {
	if s.waiter == nil || s.waiter.late.Load() != nil {
		return s.send(ctx, scripts...)
	}
	for _, c := range scripts {
		rewrite := rewritePart
		if keyOf(c) == s.rootKey() {
			rewrite = rewriteRoot
		}
		text, _ := c.Args()[1].(string)
		c.Args()[1] = strings.Replace(text, "\n", rewrite+"\n", 1)
	}
	return s.await(ctx, func() error { return s.deliver(ctx, scripts) })
}

// Since Redis 7.2, WAIT covers only what came before the last change that its own connection
// made. An add of a key that is in makes none, though the replicas may not have that key yet.
// So each script first writes back what it finds. The first DEL and HDEL only check the right.
const (
	rewritePart = `
local first = redis.call('GETRANGE', KEYS[1], '0', '0')
if first == '' then redis.call('DEL', KEYS[1]) end
redis.call('SETRANGE', KEYS[1], '0', first == '' and 'x' or first)
if first == '' then redis.call('DEL', KEYS[1]) end`

	rewriteRoot = `
local held = redis.call('HGET', KEYS[1], 'description')
if not held then redis.call('HDEL', KEYS[1], 'description') end
redis.call('HSET', KEYS[1], 'description', held or '')
if not held then redis.call('HDEL', KEYS[1], 'description') end`
)

// wait returns when enough replicas have what tx has written, or the call is late. It waits in
// short steps, so that a call that is cancelled soon gives its connection back.
func (w *waiter) wait(ctx context.Context, tx *redis.Tx, key string) error {
	for start := time.Now(); w.late.Load() == nil; {
		if err := w.cancelled(); err != nil {
			return err
		}
		// To Redis, 0 milliseconds is for ever.
		step := max(min(w.timeout-time.Since(start), waitTime), 0).Truncate(time.Millisecond) + time.Millisecond
		asked := time.Since(start)
		n, err := tx.Wait(ctx, w.replicas, step).Result()
		switch {
		case err != nil:
			return fmt.Errorf("waiting for replicas: %w", err)
		case n >= int64(w.replicas):
			return nil
		case asked+step >= w.timeout:
			w.late.Store(new(fmt.Errorf("%d of %d had the write to %s after %v", n, w.replicas, key, w.timeout)))
		}
	}
	return nil
}
