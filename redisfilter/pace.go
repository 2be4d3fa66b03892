package redisfilter

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// A master takes writes as fast as they come, and queues them for its replicas. It drops
// a replica whose queue grows too long, and with min-replicas-to-write it then refuses
// every write. So Merge lets the replicas catch up before each piece.

const (
	// slackBytes is how far behind a replica may be. A smaller filter is not paced at all.
	slackBytes = 1 << 20

	// silentSeconds is Redis's default for min-replicas-max-lag. A replica reports every
	// second, however slow its link, so one that has not for this long is not waited for.
	silentSeconds = 10

	// waitTime is how long one WAIT lasts, when its outcome may be that time runs out.
	waitTime = 250 * time.Millisecond

	// blindTime is how long to wait for a replica of which nothing else is known.
	blindTime = 30 * time.Second
)

// A pacer serves one Merge.
type pacer struct {
	*Filter
	off bool
	// counted has the number of replicas of each master that refuses INFO.
	counted map[string]int
}

func (f *Filter) newPacer() *pacer {
	return &pacer{f, f.params.Bytes() < slackBytes, map[string]int{}}
}

// wait returns when the replicas of a part's master have caught up. It reports no
// error: the piece that follows meets any fault of the server or the context, and
// a user or a proxy that lacks these commands can still merge.
func (p *pacer) wait(ctx context.Context, part uint64) {
	if p.off || ctx.Err() != nil { // an earlier wait may then still be running
		return
	}
	// WAIT has no key, and Watch is the one way that every client has to a key's master.
	err := p.await(ctx, func() error {
		return p.client.Watch(ctx, func(tx *redis.Tx) error {
			if _, blind := p.counted[tx.String()]; !blind {
				if err := p.follow(ctx, tx, part); !isRefusal(err) {
					return err
				}
			}
			return p.followBlindly(ctx, tx, part)
		}, p.scratchKey(part))
	})
	p.off = isRefusal(err)
}

func isRefusal(err error) bool { return isDenied(err) || redis.HasErrorPrefix(err, "unknown command") }

// follow waits until every replica that is alive is near the offset that the master has now.
func (p *pacer) follow(ctx context.Context, tx *redis.Tx, part uint64) error {
	var target int64
	for try := 0; ctx.Err() == nil; try++ {
		info, err := tx.Info(ctx, "replication").Result()
		if err != nil {
			return err
		}
		r := parseReplication(info)
		if try == 0 {
			target = r.offset - slackBytes
		}
		if len(r.replicas) == 0 || slices.Min(r.replicas) >= target {
			return nil
		}
		// The offsets decide. WAIT only makes the replicas report now, not once a second.
		if _, err := p.acknowledged(ctx, tx, part, len(r.replicas), waitTime); err != nil || try > 0 {
			pause(ctx)
		}
	}
	return ctx.Err()
}

// followBlindly is for a user without INFO, which counts as dangerous. It takes the
// replicas of a master to be those that answer promptly before its first piece.
func (p *pacer) followBlindly(ctx context.Context, tx *redis.Tx, part uint64) error {
	replicas, known := p.counted[tx.String()]
	limit := blindTime
	if !known {
		replicas, limit = math.MaxInt32, waitTime
	}
	replicas, err := p.acknowledged(ctx, tx, part, replicas, limit)
	if err == nil {
		p.counted[tx.String()] = replicas
	}
	return err
}

// touch is a write that leaves nothing. Since Redis 7.2, WAIT covers only what came
// before the last write of its own connection.
const touch = evenFull + `
redis.call('DEL', KEYS[1])
redis.call('SETRANGE', KEYS[1], 0, 'x')
return redis.call('DEL', KEYS[1])`

// acknowledged waits until so many replicas have all that was written so far, and returns how many do.
func (p *pacer) acknowledged(ctx context.Context, tx *redis.Tx, part uint64, replicas int, limit time.Duration) (int, error) {
	err := tx.Eval(ctx, touch, []string{p.scratchKey(part)}).Err()
	if _, replied := errors.AsType[redis.Error](err); err != nil && !replied {
		return 0, err
	}
	n, err := tx.Wait(ctx, replicas, limit).Result()
	return int(n), err
}

// A replication is what INFO says of it.
type replication struct {
	offset   int64
	replicas []int64 // the offsets of those that are alive; 0 for one that is getting its first copy
}

func parseReplication(info string) (r replication) {
	for line := range strings.Lines(info) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ":")
		if name == "master_repl_offset" {
			r.offset, _ = strconv.ParseInt(value, 10, 64)
		}
		fields := map[string]string{}
		for field := range strings.SplitSeq(value, ",") {
			key, text, _ := strings.Cut(field, "=")
			fields[key] = text
		}
		offset, err := strconv.ParseInt(fields["offset"], 10, 64)
		lag, _ := strconv.Atoi(fields["lag"])
		if err == nil && strings.HasPrefix(name, "slave") && lag <= silentSeconds {
			r.replicas = append(r.replicas, offset)
		}
	}
	return r
}
