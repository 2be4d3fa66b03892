package redisfilter

import (
	"context"
	"slices"

	"github.com/redis/go-redis/v9"
)

func (r round) test(ctx context.Context) error {
	if r.direct {
		return r.testDirectly(ctx)
	}
	return r.testByScript(ctx)
}

// testDirectly fetches the block of each line, and after them the id of each part,
// for the reason that [Filter.readOwn] gives.
func (r round) testDirectly(ctx context.Context) error {
	parts := slices.Compact(slices.Sorted(slices.Values(r.lineParts)))
	keys := make(map[uint64]string, len(parts))
	for _, part := range parts {
		keys[part] = r.partKey(part)
	}
	replies := make([]*redis.StringCmd, 0, len(r.lineParts)+len(parts))
	for line, part := range r.lineParts {
		replies = append(replies, r.getRange(ctx, keys[part], r.blockStart(line), blockBytes))
	}
	for _, part := range parts {
		replies = append(replies, r.getRange(ctx, keys[part], 0, idBytes))
	}
	if err := r.read(ctx, asCommands(replies)...); err != nil {
		return err
	}

	for i, part := range parts {
		if replies[len(r.lineParts)+i].Val() != r.id {
			return r.lost(part)
		}
	}
	for line, part := range r.lineParts {
		block := replies[line].Val()
		if len(block) != blockBytes {
			return r.lost(part)
		}
		r.probe(line, block)
	}
	return nil
}

// getBlocks returns the id of a part, followed by some ranges of it.
const getBlocks = evenFull + `
local all = {redis.call('GETRANGE',KEYS[1],'0','7')}
for i=1,#ARGV,2 do all[#all+1]=redis.call('GETRANGE',KEYS[1],ARGV[i],ARGV[i+1]) end
return table.concat(all)`

// scriptLines keeps one getBlocks to some tens of microseconds of the server's time.
const scriptLines = 64

func (r round) testByScript(ctx context.Context) error {
	groups := r.groups(scriptLines)
	replies := make([]*redis.StringCmd, len(groups))
	for i, g := range groups {
		args := slices.Grow(eval(getBlocks, g.key), 2*len(g.lines))
		for _, line := range g.lines {
			args = append(args, r.blockStart(line), r.blockStart(line)+blockBytes-1)
		}
		replies[i] = redis.NewStringCmd(ctx, args...)
	}
	if err := r.read(ctx, asCommands(replies)...); err != nil {
		return err
	}
	for i, g := range groups {
		reply := replies[i].Val()
		if len(reply) != idBytes+len(g.lines)*blockBytes || reply[:idBytes] != r.id {
			return r.lost(g.part)
		}
		for j, line := range g.lines {
			r.probe(line, reply[idBytes+j*blockBytes:][:blockBytes])
		}
	}
	return nil
}

// blockStart returns the byte of its part at which the block of a line starts.
func (r round) blockStart(line int) uint64 { return r.bitsOf(line)[0] / 8 &^ (blockBytes - 1) }

func (r round) probe(line int, block string) {
	for _, offset := range r.bitsOf(line) {
		if block[offset/8%blockBytes]&(0x80>>(offset%8)) == 0 {
			r.lacks(line)
		}
	}
}
