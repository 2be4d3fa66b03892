package redisfilter

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/redis/go-redis/v9"

	"github.com/bloom/bloom"
)

// mergePiece ORs a string into a part in one step, so that no add falls between a read
// and a write. The scratch key is as long as the part, since BITOP goes byte by byte past
// the end of the shorter. The first DEL and BITOP only check the right to them.
const mergePiece = needsRoom + ifOwnPart + noteExpiry + `
redis.call('DEL', KEYS[2])
redis.call('BITOP', 'OR', KEYS[2], KEYS[2])
redis.call('SETRANGE', KEYS[2], ARGV[2], '\0')
redis.call('SETRANGE', KEYS[2], ARGV[3], ARGV[4])
redis.call('BITOP', 'OR', KEYS[1], KEYS[1], KEYS[2])
redis.call('DEL', KEYS[2])` + restoreExpiry + `
return {}`

// Merge adds every key of a local filter, and loses no add that goes on meanwhile.
// It uploads the whole of other, which nothing may write to until it returns.
//
// It goes no faster than the replicas can follow, if the user has the right to WATCH,
// INFO and WAIT. Each master needs 16 MiB free below its maxmemory. That includes a
// replication backlog of up to 10 MiB, which Merge fills.
//
// The error is [bloom.ErrIncompatible] if Blocks, K, Lines or Seed differ. After
// any other error some of the keys may be in, and merging again is safe.
func (f *Filter) Merge(ctx context.Context, other *bloom.Filter) error {
	if other == nil {
		return fmt.Errorf("%w: the filter is nil", bloom.ErrInvalidParams)
	}
	if err := f.checkCompatible(other.Params()); err != nil {
		return err
	}
	return f.writing(ctx, func(f *Filter) error {
		pace := f.newPacer()
		return f.eachPiece(ctx, func(part uint64) { pace.wait(ctx, part) }, func(p piece) error { return f.upload(ctx, p, other) })
	})
}

func (f *Filter) upload(ctx context.Context, p piece, other *bloom.Filter) error {
	var replies []*redis.IntSliceCmd
	var commands []redis.Cmder
	for _, some := range p.split() {
		data := make(payload, 0, some.blocks*blockBytes)
		for _, word := range some.words(other) {
			data = binary.LittleEndian.AppendUint64(data, word)
		}
		c := f.onPart(ctx, mergePiece, p.part, []string{f.partKey(p.part), f.scratchKey(p.part)}, some.offset(), data)
		replies, commands = append(replies, c), append(commands, p.guard(c))
	}
	if err := f.write(ctx, commands...); err != nil {
		return err
	}
	if slices.ContainsFunc(replies, foundNoPart) {
		return f.lost(p.part)
	}
	return nil
}

// Snapshot downloads the filter for local lookups. The copy holds every key that
// was added before the call. Its Count is 0, as Redis keeps none; see its EstimatedCount.
func (f *Filter) Snapshot(ctx context.Context) (*bloom.Filter, error) {
	local, err := bloom.NewWithParams(f.params)
	if err != nil {
		return nil, err
	}
	if err := f.eachPiece(ctx, func(uint64) {}, func(p piece) error { return f.download(ctx, p, local) }); err != nil {
		return nil, err
	}
	return local, nil
}

func (f *Filter) download(ctx context.Context, p piece, local *bloom.Filter) error {
	var replies []*redis.StringCmd
	var commands []redis.Cmder
	pieces := p.split()
	for _, some := range pieces {
		c := f.getRange(ctx, f.partKey(p.part), some.offset(), some.blocks*blockBytes)
		replies, commands = append(replies, c), append(commands, p.guard(c))
	}
	if err := f.readOwn(ctx, p.part, commands...); err != nil {
		return err
	}
	for i, some := range pieces {
		data, err := replies[i].Bytes()
		if err == nil {
			_, err = binary.Decode(data, binary.LittleEndian, some.words(local))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
