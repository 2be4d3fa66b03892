package redisfilter

import (
	"context"
	"errors"
	"net"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/bloom/bloom"
)

// A piece is the blocks of a part that one round trip carries.
type piece struct{ part, first, blocks uint64 }

func (p piece) offset() uint64 { return headerBytes + p.first*blockBytes }

// words returns those of a local filter that belong in the piece.
func (p piece) words(local *bloom.Filter) []uint64 {
	const blockWords = blockBytes / 8
	return local.Words()[(p.part*partBlocks+p.first)*blockWords:][:p.blocks*blockWords]
}

// scriptBlocks is the most that goes through one script. Lua copies and hashes each string, and
// keeps it until its collector runs, which counts against maxmemory since Redis 7.4. A whole part
// at once takes Redis 8 to 28 MiB and 1 MiB to 14, and this to 11, in scripts of about 2 ms.
const scriptBlocks = 512 << 10 / blockBytes

// split cuts a piece into those of one command each.
func (p piece) split() (all []piece) {
	for done := uint64(0); done < p.blocks; done += scriptBlocks {
		all = append(all, piece{p.part, p.first + done, min(scriptBlocks, p.blocks-done)})
	}
	return all
}

// guard keeps go-redis from retrying a piece that eachPiece can retry smaller.
func (p piece) guard(c redis.Cmder) redis.Cmder {
	if p.blocks > leastBlocks {
		return once{c}
	}
	return c
}

// A piece must cross the link within one timeout of the client. Neither is known, so
// pieces start at 64 KiB, and follow the time that they take, up to a whole part.
const (
	leastBlocks = 1024

	quickPiece = 100 * time.Millisecond
	slowPiece  = 300 * time.Millisecond
)

// A gauge chooses the blocks of the next piece.
type gauge struct {
	blocks, ceiling uint64
	latency         time.Duration // the shortest time of a piece, which no size can save
}

func newGauge() gauge { return gauge{leastBlocks, partBlocks, time.Hour} }

func (g *gauge) arrived(blocks uint64, took time.Duration) {
	g.latency = min(g.latency, took)
	switch {
	case took-g.latency < quickPiece:
		g.blocks = min(max(g.blocks, 2*blocks), g.ceiling)
	case took-g.latency > slowPiece:
		g.blocks = max(blocks/2, leastBlocks)
	}
}

func (g *gauge) failed(blocks uint64, err error) {
	g.blocks = leastBlocks
	if e, ok := errors.AsType[net.Error](err); ok && e.Timeout() {
		g.ceiling = max(blocks/2, leastBlocks)
	}
}

// migrationTime is how long a transfer waits for a slot that is being moved. A cluster
// meanwhile refuses a command on two keys of which one is missing.
const migrationTime = 30 * time.Second

// eachPiece calls carry until the pieces for which it returned nil cover the filter.
// It calls prepare before each try, and does not count the time of that.
func (f *Filter) eachPiece(ctx context.Context, prepare func(part uint64), carry func(piece) error) error {
	g := newGauge()
	for part := range f.parts() {
		for first, progress := uint64(0), time.Now(); first < f.blocksIn(part); {
			p := piece{part, first, min(g.blocks, f.blocksIn(part)-first)}
			prepare(part)
			start := time.Now()
			switch err := carry(p); {
			case err == nil:
				g.arrived(p.blocks, time.Since(start))
				first, progress = first+p.blocks, time.Now()
			case ctx.Err() != nil || errors.Is(err, ErrLost) || redis.IsOOMError(err):
				return err
			case p.blocks > leastBlocks:
				g.failed(p.blocks, err)
			case redis.IsTryAgainError(err) && time.Since(progress) < migrationTime:
				pause(ctx)
			default:
				return err
			}
		}
	}
	return nil
}
