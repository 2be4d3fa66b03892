package redisfilter

import (
	"context"
	"fmt"
	"strings"

	"github.com/redis/go-redis/v9"
)

// A replica lags, so a read must reach the master. A client that is known to send it
// there gets the plain command, which is faster and needs only the right to read; see
// [store.readPlainly]. Any other gets it inside a script, which no replica runs.

// query returns the arguments of a command that reads one key, for [store.read].
func (s store) query(command, key string, args ...any) []any {
	if s.direct {
		return append([]any{command, key}, args...)
	}
	return eval(evenFull+"\nreturn redis.call('"+command+"', KEYS[1], unpack(ARGV))", key, args...)
}

func (s store) getRange(ctx context.Context, key string, from, bytes uint64) *redis.StringCmd {
	if s.direct { // one for each line of a lookup, so it saves query's second slice
		return redis.NewStringCmd(ctx, "getrange", key, from, from+bytes-1)
	}
	return redis.NewStringCmd(ctx, s.query("getrange", key, from, from+bytes-1)...)
}

// read is send for commands that change nothing.
//
// A master that takes no writes, for want of replicas or of disk, also refuses a script
// that says it may write. So it is asked again, with [ifMaster] in place of the script's
// first line. The first try is not retried, or go-redis would back off several times on
// every such refusal.
func (s store) read(ctx context.Context, commands ...redis.Cmder) error {
	if s.direct {
		return s.readPlainly(ctx, commands)
	}
	first := make([]redis.Cmder, len(commands))
	for i, c := range commands {
		first[i] = once{c}
	}
	err := s.send(ctx, first...)
	switch {
	case err == nil || ctx.Err() != nil:
		return err
	case redis.IsPermissionError(err) && !strings.Contains(err.Error(), "'select'"):
		return fmt.Errorf("%w: this %T might read from a replica, so it reads by script, which needs +eval and keys allowed with ~, not %%R~", err, s.client)
	}
	for _, c := range commands {
		text, _ := c.Args()[1].(string)
		switch {
		case redis.IsNoReplicasError(c.Err()): // only a master says so, which has to do if INFO is denied
			c.Args()[1] = strings.Replace(text, evenFull, ifMaster("pcall"), 1)
		case redis.HasErrorPrefix(c.Err(), "MISCONF"): // a replica says so too, in place of READONLY
			c.Args()[1] = strings.Replace(text, evenFull, ifMaster("call"), 1)
		}
	}
	return s.send(ctx, commands...)
}

// ifMaster returns the start of a script that ends it on a replica. If the user has no
// right to INFO, the script fails with "call", and goes on with "pcall".
func ifMaster(call string) string {
	return `local info = redis.` + call + `('INFO', 'replication')
if type(info) == 'string' and not info:find('role:master') then return redis.error_reply('READONLY a replica may lack keys of the filter') end`
}

// readOwn runs commands that read a part, and then checks that it is f's own and
// has its full length. No id ever comes back once it is gone, so a part that has it
// now had it all along.
func (f *Filter) readOwn(ctx context.Context, part uint64, reads ...redis.Cmder) error {
	key := f.partKey(part)
	last, id := f.getRange(ctx, key, f.partBytes(part)-1, 1), f.getRange(ctx, key, 0, idBytes)
	if err := f.read(ctx, append(reads, last, id)...); err != nil {
		return err
	}
	if id.Val() != f.id || last.Val() == "" {
		return f.lost(part)
	}
	return nil
}

// headersAtOnce is how many headers one pipeline reads.
const headersAtOnce = 1024

// headers returns the starts of the parts from first up to end, but of at most
// headersAtOnce. That of a missing part is empty.
func (s store) headers(ctx context.Context, first, end uint64) ([]string, error) {
	var replies []*redis.StringCmd
	for part := first; part < min(end, first+headersAtOnce); part++ {
		replies = append(replies, s.getRange(ctx, s.partKey(part), 0, headerBytes))
	}
	if err := s.read(ctx, asCommands(replies)...); err != nil {
		return nil, err
	}
	texts := make([]string, len(replies))
	for i, reply := range replies {
		texts[i] = reply.Val()
	}
	return texts, nil
}
