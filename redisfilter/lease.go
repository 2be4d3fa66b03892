package redisfilter

import (
	"context"
	"errors"
	"time"

	"github.com/redis/go-redis/v9"
)

// A filter's keys lie in many slots, so it cannot be made in one step. One client
// takes a lease in the root key, makes the parts, and gives the lease up; the others
// wait. They cannot help instead: one that fell behind could remake a part that had
// been used and lost, and so hide the loss. Deleting by name takes the lease too.

// leaseTime is how long a client may be silent before another starts over.
const leaseTime = 10 * time.Second

const (
	luaNow = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)`

	luaRoot = evenFull + luaNow + `
local description, lease = unpack(redis.call('HMGET', KEYS[1], 'description', 'lease'))`

	// replaceRoot takes the lease if the description is the one in ARGV[3], or both are empty.
	replaceRoot = `
if (description or '') ~= ARGV[3] then return description == ARGV[1] and 1 or 0 end
if description then redis.call('PERSIST', KEYS[1]) end
redis.call('HSET', KEYS[1], 'description', ARGV[1], 'lease', string.format('%d', now + ARGV[2]))
return 1`

	// takeLease spares a filter that is finished or being made, and seizeLease does not.
	takeLease = luaRoot + `
if description == ARGV[3] and not (lease and tonumber(lease) <= now) then return 0 end` + replaceRoot

	seizeLease = luaRoot + replaceRoot

	// renewLease finds none if the root key was lost and another client restored it.
	renewLease = luaRoot + `
if description ~= ARGV[1] then return 0 end
if lease then redis.call('HSET', KEYS[1], 'lease', string.format('%d', now + ARGV[2])) end
return 1`

	// publish fails if the last part has filled the server.
	publish = needsRoom + `
if redis.call('HGET', KEYS[1], 'description') ~= ARGV[1] then return 0 end
redis.call('HDEL', KEYS[1], 'lease')
return 1`
)

var errOvertaken = errors.New("another client has taken over the name")

// asOwner runs a script on the root key that returns 0 if the key is another client's.
// Its arguments are f's description, the time of a lease, and args.
func (f *Filter) asOwner(ctx context.Context, text string, args ...any) error {
	if err := f.checkShards(); err != nil {
		return err
	}
	c := redis.NewIntCmd(ctx, append(eval(text, f.rootKey(), f.header(), leaseTime.Milliseconds()), args...)...)
	if err := f.send(ctx, c); err != nil {
		return err
	}
	if c.Val() == 0 {
		return errOvertaken
	}
	return nil
}
