package redisfilter

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"
)

// commandBits keeps one BITFIELD to some tens of microseconds of the server's
// time. Longer ones are hardly faster.
const commandBits = 128

// An add is a script, since BITFIELD alone would make a part that is missing, and
// write to one of another filter. Its arguments travel as one string of MessagePack,
// which Redis unpacks in C straight onto Lua's stack. A full command then takes 1.4 times
// as long as a bare BITFIELD. Building them in Lua from the offsets takes 1.6 times, and
// so does ORing the blocks in Lua.
//
// A part has its full length from the start, so an add needs no room.
const (
	bitfield = `redis.call('bitfield',KEYS[1],cmsgpack.unpack(ARGV[3]))`

	setBits  = evenFull + ifOwnPart + "\n" + bitfield + " return {}"
	swapBits = evenFull + ifOwnPart + "\nreturn " + bitfield // the old value of each bit
)

// appendSet appends SET u1 offset 1 in MessagePack, where a string of up to 31 bytes
// follows the byte 0xa0 plus its length. Lua would be slow to print a number.
func appendSet(packed []byte, offset uint64) []byte {
	packed = append(packed, "\xa3set\xa2u1\xa0"...)
	start := len(packed)
	packed = strconv.AppendUint(packed, offset, 10)
	packed[start-1] += byte(len(packed) - start)
	return append(packed, "\xa11"...)
}

// setBytes is the most that appendSet appends: an offset has up to eight digits.
const setBytes = 18

// answerTime is how long a TestAndAdd outlasts its context. What it has sent goes in
// regardless, and only the reply tells which of those keys were new.
const answerTime = 2 * time.Second

// outlasting returns a context that ends some time after ctx does.
func outlasting(ctx context.Context, by time.Duration) (context.Context, context.CancelFunc) {
	var longer context.Context
	var cancel context.CancelFunc
	if deadline, ok := ctx.Deadline(); ok { // a client may put it on the connection
		longer, cancel = context.WithDeadline(context.WithoutCancel(ctx), deadline.Add(by))
	} else {
		longer, cancel = context.WithCancel(context.WithoutCancel(ctx))
	}
	stop := context.AfterFunc(ctx, func() {
		select {
		case <-time.After(by):
			cancel()
		case <-longer.Done():
		}
	})
	return longer, func() { stop(); cancel() }
}

// testAndAdd is add, but a round that has begun gets the time to be answered.
func (r round) testAndAdd(ctx context.Context, lost *error) error {
	if ctx.Done() == nil || ctx.Err() != nil {
		return r.add(ctx, opTestAndAdd, lost)
	}
	longer, cancel := outlasting(ctx, r.grace)
	defer cancel()
	err := r.add(longer, opTestAndAdd, lost)
	switch {
	case ctx.Err() == nil:
		return err
	case err != nil && longer.Err() != nil:
		return fmt.Errorf("redisfilter: %q: %w, and no answer came within %v of that, so keys may have gone in unreported", r.name, ctx.Err(), r.grace)
	case errors.Is(err, ctx.Err()):
		return err
	}
	return both(err, fmt.Errorf("redisfilter: %q: %w", r.name, ctx.Err()))
}

// add notes the first part that it finds lost in *lost, unless that is set, and returns
// any other error. It keeps every answer that arrived, since those keys are now in.
func (r round) add(ctx context.Context, o op, lost *error) error {
	groups := r.groups(commandBits / r.bitsPerLine())
	replies := make([]*redis.IntSliceCmd, len(groups))
	commands := make([]redis.Cmder, len(groups))
	packed := make([]byte, 0, setBytes*len(r.offsets))
	for i, g := range groups {
		start := len(packed)
		for _, line := range g.lines {
			for _, offset := range r.bitsOf(line) {
				packed = appendSet(packed, offset)
			}
		}
		if o == opTestAndAdd {
			replies[i] = r.onPart(ctx, swapBits, g.part, []string{g.key}, payload(packed[start:]))
			commands[i] = once{replies[i]}
		} else {
			replies[i] = r.onPart(ctx, setBits, g.part, []string{g.key}, payload(packed[start:]))
			commands[i] = replies[i]
		}
	}
	err := r.write(ctx, commands...)
	if err != nil && ctx.Err() != nil {
		return err
	}

	k := r.bitsPerLine()
	for i, g := range groups {
		switch old := replies[i].Val(); {
		case replies[i].Err() != nil:
		case foundNoPart(replies[i]):
			if *lost == nil {
				*lost = r.lost(g.part)
			}
		case len(old) == len(g.lines)*k:
			for j, line := range g.lines {
				if slices.Contains(old[j*k:][:k], 0) {
					r.lacks(line)
				}
			}
		}
	}
	if o == opTestAndAdd && errors.Is(err, io.EOF) {
		return fmt.Errorf("%w: TestAndAdd is not retried; if the server closes idle connections, set the client's ConnMaxIdleTime below its timeout", err)
	}
	return err
}
