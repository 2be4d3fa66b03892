package redisfilter

import (
	"context"
	"errors"
	"fmt"
	"math/bits"
	"strings"

	"github.com/redis/go-redis/v9"

	"github.com/bloom/bloom"
)

// Create makes an empty filter, or opens the one that has the name. Clients that
// call it at once get the same filter. Any string is a name.
//
// It never repairs: a filter that has lost a part opens, and returns [ErrLost] from
// the calls that need the part. But if nothing of a filter is left, as after a
// flush, Create cannot tell and makes a new one. Workers that must notice use [Open].
// For the same reason it fails while a shard of a [redis.Ring] is down.
//
// If it is cancelled or cut off, what it has made stays until the next Create or
// [Delete] of the name.
//
// The error is that of [bloom.Params.Validate], or [bloom.ErrIncompatible] if the
// filter exists with other Blocks, K, Lines or Seed. It is [ErrLost] if the server evicts
// a part of the new filter to make room for the rest, and then nothing is left of it.
func Create(ctx context.Context, c redis.UniversalClient, name string, p bloom.Params) (*Filter, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	s, err := newStore(ctx, c, name)
	if err != nil {
		return nil, err
	}
	for range createTries {
		if err := s.checkShards(); err != nil {
			return nil, err
		}
		// Each try has an id of its own, since an id must never come back once it is gone.
		fresh := &Filter{s, newDescription(p)}
		existing, leftBy, err := s.find(ctx, fresh.parts())
		if err != nil {
			return nil, err
		}
		if existing != nil {
			if err := existing.checkCompatible(p); err != nil {
				return nil, err
			}
			return existing, nil
		}
		switch err := fresh.make(ctx, leftBy); {
		case err == nil:
			return fresh, nil
		case !errors.Is(err, errOvertaken):
			return nil, err
		}
	}
	return nil, fmt.Errorf("%w: %s was deleted or evicted %d times while Create made the filter: %s", ErrLost, s.rootKey(), createTries, roomAdvice)
}

// createTries ends a Create on a server that evicts the root key each time.
const createTries = 16

const roomAdvice = "the servers need room for all of it, and maxmemory-policy noeviction"

func (f *Filter) make(ctx context.Context, leftBy *Filter) error {
	previous := ""
	if leftBy != nil {
		previous = leftBy.header()
	}
	if err := f.asOwner(ctx, takeLease, previous); err != nil {
		return err
	}
	var err error
	if leftBy != nil { // it may have had more parts
		err = f.sweep(ctx, leftBy.parts())
	}
	for part := uint64(0); part < f.parts() && err == nil; part++ {
		err = f.makePart(ctx, part)
		// Looking at each power of two stops a filter that is far too large early, and takes linear time.
		if made := part + 1; err == nil && (made == f.parts() || bits.OnesCount64(made) == 1) {
			err = f.checkMade(ctx, made)
		}
	}
	if err == nil {
		// Any other error may be a lost reply, and then others already use the filter.
		if err = f.asOwner(ctx, publish); !redis.IsOOMError(err) && !errors.Is(err, errOvertaken) {
			return err
		}
	}
	// Give the memory back. After a cancel, commands may still be on their way, so
	// the lease is left to run out, and the next Create or Delete clears up.
	if ctx.Err() == nil {
		_ = f.Delete(ctx) // the first error is the one to report
	}
	return err
}

// checkMade looks whether the first parts are still there. A server that evicts refuses no part.
func (f *Filter) checkMade(ctx context.Context, parts uint64) error {
	for part := uint64(0); part < parts; {
		headers, err := f.headers(ctx, part, parts)
		if err != nil {
			return err
		}
		for _, header := range headers {
			if !strings.HasPrefix(header, f.id) {
				if err := f.asOwner(ctx, renewLease); err != nil { // a Delete by name is no loss
					return err
				}
				return fmt.Errorf("%w: %s was evicted or deleted while Create made the filter of %d bytes: %s", ErrLost, f.partKey(part), f.params.Bytes(), roomAdvice)
			}
			part++
		}
	}
	return nil
}

// makePart allocates it whole, so that a server without room says so now. It
// leaves a part alone, and returns its id, unless that is the one in ARGV[3].
const makePart = needsRoom + `
local id = redis.call('GETRANGE', KEYS[1], 0, 7)
if id ~= '' and id:byte(1) ~= 0 and id ~= ARGV[3] then return id end
redis.call('DEL', KEYS[1])
redis.call('SETRANGE', KEYS[1], ARGV[2] - 1, '\0')
redis.call('SETRANGE', KEYS[1], 0, ARGV[1])
return ''`

// makePart replaces a part with another id only if f still owns the root key after
// seeing that id. So a client that has stalled cannot harm the filter that took over.
func (f *Filter) makePart(ctx context.Context, part uint64) error {
	for leftOver := ""; ; {
		c := redis.NewStringCmd(ctx, eval(makePart, f.partKey(part), f.header(), f.partBytes(part), leftOver)...)
		err := f.await(ctx, func() error {
			// A first try that was only slow could remake the part after it was used and lost.
			err := f.exec(ctx, once{c})
			if ctx.Err() == nil {
				return err
			}
			// Create may have returned, and a Delete since then have come before this part.
			late := context.WithoutCancel(ctx)
			_ = f.exec(late, f.deletePart(late, part, f.id))
			return ctx.Err()
		})
		if err != nil {
			return err
		}
		if err := f.asOwner(ctx, renewLease); err != nil {
			return err
		}
		if leftOver = c.Val(); leftOver == "" || leftOver == f.id {
			return nil
		}
	}
}
