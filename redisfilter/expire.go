package redisfilter

import (
	"context"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/bloom/bloom"
)

// An expiry is in milliseconds since 1970, as PEXPIRETIME gives it, or one of these.
const (
	never   = -1
	longAgo = 1
)

const (
	// lastYear keeps an expiry exact in Lua, whose numbers are floats.
	lastYear = 9999

	expiriesAtOnce = 256

	// expiryPasses ends a chase after clients that never stop moving the expiry.
	// Their own calls then set it.
	expiryPasses = 4
)

const (
	setExpiry = `
if ARGV[3] == '-1' then redis.call('PERSIST', KEYS[1])
else redis.call('PEXPIREAT', KEYS[1], ARGV[3]) end`

	expirePart = evenFull + ifOwnPart + setExpiry + `
return {}`

	ifOwnRoot = evenFull + `
if redis.call('HGET', KEYS[1], 'description') ~= ARGV[1] then return -2 end`

	expireRoot = ifOwnRoot + setExpiry + `
return 0`

	rootExpiry = ifOwnRoot + `
return redis.call('PEXPIRETIME', KEYS[1])`
)

// ExpireAt makes Redis delete the whole filter at t, by the servers' clocks, or now if t
// has passed. The zero time takes that back. Adds, Merge and Clear keep the expiry.
// Afterwards, as after Delete, [Open] is [ErrNotFound] and handles return [ErrLost].
//
// If a part is lost, the others get the time, and the error is [ErrLost]. After any
// other error only some may have it: call it again. A time after the year 9999 is
// [bloom.ErrInvalidParams].
func (f *Filter) ExpireAt(ctx context.Context, t time.Time) error {
	var at int64
	switch {
	case t.IsZero():
		at = never
	case t.Unix() < 0:
		at = longAgo
	case t.Unix() >= time.Date(lastYear+1, 1, 1, 0, 0, 0, 0, time.UTC).Unix():
		return fmt.Errorf("%w: the expiry %v is after the year %d; the zero time means never", bloom.ErrInvalidParams, t, lastYear)
	default:
		at = max(t.UnixMilli(), longAgo)
	}
	return f.writing(ctx, func(f *Filter) error { return f.expire(ctx, at) })
}

func (f *Filter) expire(ctx context.Context, at int64) error {
	if err := f.checkShards(); err != nil {
		return err
	}

	// Calls that overlap could leave the parts with different times. So the root key
	// decides: each call sets it first, and starts over if it has changed by the end.
	rootAt, err := f.expireRoot(ctx, at)
	if err != nil {
		return err
	}
	for pass := 1; ; pass++ {
		var lost error
		if err := f.expireParts(ctx, at, &lost); err != nil {
			return both(lost, err)
		}
		if rootAt == missing { // an Open may have restored it from a part that had the old time
			_, err := f.expireRoot(ctx, at)
			return both(lost, err)
		}
		rootAt, err = f.rootExpiry(ctx)
		if err != nil || rootAt == at || rootAt == missing || pass == expiryPasses {
			return both(lost, err)
		}
		at = rootAt
	}
}

// expireRoot returns the expiry that the root key has afterwards, or missing.
func (f *Filter) expireRoot(ctx context.Context, at int64) (int64, error) {
	// A script of its own reads it back: in a slot that is being moved, a script cannot
	// touch a key that it has deleted. The empty argument puts the time where setExpiry looks.
	if err := f.write(ctx, redis.NewIntCmd(ctx, eval(expireRoot, f.rootKey(), f.header(), "", at)...)); err != nil {
		return 0, err
	}
	return f.rootExpiry(ctx)
}

func (f *Filter) rootExpiry(ctx context.Context) (int64, error) {
	c := redis.NewIntCmd(ctx, eval(rootExpiry, f.rootKey(), f.header())...)
	if err := f.send(ctx, c); err != nil {
		return 0, err
	}
	return c.Val(), nil
}

// expireParts notes the first lost part in *lost, and goes on.
func (f *Filter) expireParts(ctx context.Context, at int64, lost *error) error {
	for first := uint64(0); first < f.parts(); first += expiriesAtOnce {
		var replies []*redis.IntSliceCmd
		for part := first; part < min(first+expiriesAtOnce, f.parts()); part++ {
			replies = append(replies, f.onPart(ctx, expirePart, part, []string{f.partKey(part)}, at))
		}
		if err := f.write(ctx, asCommands(replies)...); err != nil {
			return err
		}
		for i, c := range replies {
			if *lost == nil && foundNoPart(c) {
				*lost = f.lost(first + uint64(i))
			}
		}
	}
	return nil
}
