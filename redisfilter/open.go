package redisfilter

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/bloom/bloom"
)

// Open returns the filter that has the name, and waits for one that is being
// created or deleted. The error is [ErrNotFound] if there is none. It needs only the
// right to read.
//
// It does not check the parts. A filter that has lost both its root key and its first
// part is found only by [Create] and [Delete].
func Open(ctx context.Context, c redis.UniversalClient, name string) (*Filter, error) {
	s, err := newStore(ctx, c, name)
	if err != nil {
		return nil, err
	}
	f, _, err := s.find(ctx, 1)
	if f == nil && err == nil {
		return nil, fmt.Errorf("%w: %q", ErrNotFound, name)
	}
	return f, err
}

// find returns the filter that has the name, and looks at so many parts if its root key
// is missing. If there is none, it returns what a client that gave up its work on the
// name has left, if anything.
func (s store) find(ctx context.Context, parts uint64) (existing, leftBy *Filter, err error) {
	for seen := ""; ; {
		down := s.checkShards()
		r, err := s.settledRoot(ctx)
		if err != nil {
			return nil, nil, err
		}
		if r.description != "" {
			d, err := parseDescription(r.description, s.rootKey())
			switch {
			case err != nil:
				return nil, nil, err
			case r.lease == "":
				return &Filter{s, d}, nil, nil
			}
			return nil, &Filter{s, d}, nil
		}

		f, part, err := s.firstPart(ctx, parts)
		if err = cmp.Or(down, s.checkShards(), err); err != nil || f == nil {
			return nil, nil, err
		}
		// A Create may have begun since the root key was read. But it holds that key for
		// as long as it has parts, so a part that is there on both sides of a read of the
		// root key belongs to a filter that was finished.
		if f.id == seen {
			f.restoreRoot(ctx, part)
			return f, nil, nil
		}
		seen = f.id
	}
}

// A root is what the root key holds. A field that is missing is empty.
type root struct{ description, lease string }

func (s store) rootFields(ctx context.Context) *redis.StringSliceCmd {
	return redis.NewStringSliceCmd(ctx, s.query("hmget", s.rootKey(), "description", "lease")...)
}

func (s store) readRoot(ctx context.Context) (root, error) {
	c := s.rootFields(ctx)
	if err := s.read(ctx, c); err != nil {
		return root{}, err
	}
	return root{c.Val()[0], c.Val()[1]}, nil
}

// settledRoot waits until the root key has no lease, or one that has run out.
func (s store) settledRoot(ctx context.Context) (root, error) {
	var last root
	var since time.Time
	for {
		r, err := s.readRoot(ctx)
		if err != nil || r.description == "" || r.lease == "" {
			return r, err
		}
		end, err := strconv.ParseInt(r.lease, 10, 64)
		if err != nil {
			return r, fmt.Errorf("%w: %s has the lease %.60q, which is no time", bloom.ErrCorrupt, s.rootKey(), r.lease)
		}
		if r != last {
			last, since = r, time.Now()
		}
		// The second test bounds the wait if the clock is not the one that gave the lease.
		if end <= s.clock(ctx) || time.Since(since) > leaseTime {
			return r, nil
		}
		pause(ctx)
	}
}

// clock returns the time in milliseconds on the server of the root key, or here if
// that fails, as it does for a reader. It decides only how long to wait: takeLease checks again.
func (s store) clock(ctx context.Context) int64 {
	c := redis.NewIntCmd(ctx, eval(luaNow+"\nreturn now", s.rootKey())...)
	if s.send(ctx, c) != nil {
		return time.Now().UnixMilli()
	}
	return c.Val()
}

// firstPart returns the filter that the first part with a header describes, or nil.
func (s store) firstPart(ctx context.Context, parts uint64) (f *Filter, part uint64, err error) {
	for part < parts {
		headers, err := s.headers(ctx, part, parts)
		if err != nil {
			return nil, 0, err
		}
		for _, header := range headers {
			if !isStub(header) {
				d, err := parseDescription(header, s.partKey(part))
				return &Filter{s, d}, part, err
			}
			part++
		}
	}
	return nil, 0, nil
}

const (
	partExpiry = evenFull + ifOwnPart + `
return {redis.call('PEXPIRETIME', KEYS[1])}`

	writeRoot = needsRoom + `
if redis.call('HGET', KEYS[1], 'description') then return 0 end
if ARGV[2] ~= '-1' then redis.call('PEXPIREAT', KEYS[1], ARGV[2]) end -- only to check the right to it
redis.call('HSET', KEYS[1], 'description', ARGV[1])
if ARGV[2] ~= '-1' then redis.call('PEXPIREAT', KEYS[1], ARGV[2]) end
return 1`
)

// restoreRoot rewrites a missing root key from a part, with that part's expiry. Lookups
// never touch the root, so it is the first key to be evicted. The filter works
// without it, so a failure, as for a reader or on a full server, is no error.
func (f *Filter) restoreRoot(ctx context.Context, part uint64) {
	expiry := func() (at int64, ok bool) {
		c := f.onPart(ctx, partExpiry, part, []string{f.partKey(part)})
		if f.send(ctx, once{c}) != nil {
			return 0, false
		}
		return c.Val()[0], true
	}
	at, ok := expiry()
	if !ok || at == missing || f.send(ctx, once{redis.NewIntCmd(ctx, eval(writeRoot, f.rootKey(), f.header(), at)...)}) != nil {
		return
	}
	// A Delete or an ExpireAt may have passed meanwhile, and found no root key.
	if now, ok := expiry(); ok && now != at {
		if now == missing {
			now = longAgo
		}
		_, _ = f.expireRoot(ctx, now)
	}
}
