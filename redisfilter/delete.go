package redisfilter

import (
	"context"
	"errors"
	"slices"

	"github.com/redis/go-redis/v9"

	"github.com/bloom/bloom"
)

const (
	// deletePart deletes a part with this id or with none, and so spares a newer filter of the name.
	deletePart = evenFull + `
local id = redis.call('GETRANGE', KEYS[1], 0, 7)
if id ~= ARGV[1] and id:byte(1) ~= 0 then return 0 end
return redis.call('DEL', KEYS[1])`

	deleteRoot = evenFull + `
if redis.call('HGET', KEYS[1], 'description') ~= ARGV[1] then return 0 end
return redis.call('DEL', KEYS[1])`
)

const (
	deletesAtOnce = 64

	// strayParts is how many parts are looked for when nothing says that there are more.
	// SCAN would find any, but it reads every key of every node, and most clients
	// cannot be asked for their nodes.
	strayParts = 1024
)

// Delete removes the filter from Redis, whole or not, but not a newer filter of its
// name. Handles on it return [ErrLost] from then on. If Delete fails, call it again.
func (f *Filter) Delete(ctx context.Context) error {
	return f.writing(ctx, func(f *Filter) error { return f.deleteOwn(ctx) })
}

func (f *Filter) deleteOwn(ctx context.Context) error {
	for first := uint64(0); first < f.parts(); first += deletesAtOnce {
		var commands []redis.Cmder
		for part := first; part < min(first+deletesAtOnce, f.parts()); part++ {
			commands = append(commands, f.deletePart(ctx, part, f.id))
		}
		if err := f.sendDeletes(ctx, commands...); err != nil {
			return err
		}
	}
	return f.deleteRoot(ctx)
}

// Delete removes whatever has the name: a filter, whole or damaged, or what a failed
// [Create] left. It returns nil if there is nothing. A Create that is under way starts
// again afterwards. If Delete fails, call it again; until then, [Open] and Create wait
// for up to ten seconds and find no filter.
//
// The error is [bloom.ErrVersion] for a filter of a later release, which is left alone.
func Delete(ctx context.Context, c redis.UniversalClient, name string) error {
	s, err := newStore(ctx, c, name)
	if err != nil {
		return err
	}
	for {
		if err := s.deleteAll(ctx); !errors.Is(err, errOvertaken) {
			return err
		}
		// Two that took the lease from each other in turn would never finish.
		if _, err := s.settledRoot(ctx); err != nil {
			return err
		}
	}
}

// deleteAll first puts a description of its own in the root key, under a lease. That
// stops a Create, and keeps others from opening or restoring what is half gone.
func (s store) deleteAll(ctx context.Context) error {
	if err := s.checkShards(); err != nil {
		return err
	}
	r, err := s.readRoot(ctx)
	if err != nil {
		return err
	}
	texts := []string{r.description}
	if r.description == "" {
		if texts, err = s.headers(ctx, 0, strayParts); err != nil {
			return err
		}
		if slices.Max(texts) == "" {
			return s.checkShards()
		}
	}
	parts, err := s.mostParts(texts)
	if err != nil {
		return err
	}
	owner := &Filter{s, newDescription(bloom.Params{Blocks: min(parts*partBlocks, maxBlocks), K: 1})}
	if err := owner.asOwner(ctx, seizeLease, r.description); err != nil {
		return err
	}
	if err := owner.sweep(ctx, parts); err != nil {
		return err
	}
	return owner.deleteRoot(ctx)
}

// mostParts returns the most parts that any of some descriptions has, and at least 1.
func (s store) mostParts(texts []string) (uint64, error) {
	parts := uint64(1)
	for _, text := range texts {
		switch d, err := parseDescription(text, s.rootKey()); {
		case err == nil:
			parts = max(parts, d.parts())
		case errors.Is(err, bloom.ErrVersion):
			return 0, err
		}
	}
	return parts, nil
}

// sweep deletes the parts of the name, whatever their ids: at least so many, and all
// that their headers tell of. As in makePart, f must own the root key after it has seen them.
func (f *Filter) sweep(ctx context.Context, parts uint64) error {
	for first, end := uint64(0), max(parts, strayParts); first < end; {
		headers, err := f.headers(ctx, first, end)
		if err != nil {
			return err
		}
		if parts, err = f.mostParts(headers); err != nil {
			return err
		}
		if err := f.asOwner(ctx, renewLease); err != nil {
			return err
		}
		var commands []redis.Cmder
		for i, header := range headers {
			if header != "" {
				commands = append(commands, f.deletePart(ctx, first+uint64(i), header[:min(idBytes, len(header))]))
			}
		}
		for some := range slices.Chunk(commands, deletesAtOnce) {
			if err := f.sendDeletes(ctx, some...); err != nil {
				return err
			}
		}
		first, end = first+uint64(len(headers)), max(end, parts)
	}
	return nil
}

func (s store) deletePart(ctx context.Context, part uint64, id string) redis.Cmder {
	return redis.NewIntCmd(ctx, eval(deletePart, s.partKey(part), id)...)
}

func (f *Filter) deleteRoot(ctx context.Context) error {
	return f.sendDeletes(ctx, redis.NewIntCmd(ctx, eval(deleteRoot, f.rootKey(), f.header())...))
}

// sendDeletes refuses while a shard is down, since its parts would outlive the rest.
func (s store) sendDeletes(ctx context.Context, commands ...redis.Cmder) error {
	if err := s.checkShards(); err != nil {
		return err
	}
	return s.write(ctx, commands...)
}
