package redisfilter

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
)

// WAIT speaks only of the connection that it is sent on, and a client's own pipeline takes any
// connection, to as many nodes as it is redirected to. So writes that wait for replicas are
// sorted by master here, and each master's go over one connection, followed by WAIT.

// deliveryTries is how often a script that is safe to repeat is sent before its error counts.
const deliveryTries = 3

// A parcel is a script on its way.
type parcel struct {
	redis.Cmder
	failure  error // of the last try: the script's own error, or that of the wait for it
	failures int   // not counting redirects
}

// redirect returns where the last try was sent on to, or "", and whether the slot is still being moved.
func (p *parcel) redirect() (address string, ask bool) {
	if address, ask = redis.IsAskError(p.failure); !ask {
		address, _ = redis.IsMovedError(p.failure)
	}
	return address, ask
}

// deliver sends scripts and waits for the replicas, and returns the first error. As go-redis
// does, it follows redirects, and repeats only a script that is not marked [once].
func (s store) deliver(ctx context.Context, scripts []redis.Cmder) error {
	all := make([]*parcel, len(scripts))
	for i, c := range scripts {
		all[i] = &parcel{Cmder: c}
	}
	var nodes map[string]*redis.Client
	for try, start, left := 0, time.Now(), slices.Clone(all); len(left) > 0 && ctx.Err() == nil; try++ {
		if try > 1 {
			pause(ctx)
		}
		s.sendToMasters(ctx, left, nodes)
		if left = slices.DeleteFunc(left, func(p *parcel) bool { return p.failure == nil }); len(left) > 0 {
			nodes = s.reloadNodes(ctx) // also for the sake of the next call
		}
		left = slices.DeleteFunc(left, func(p *parcel) bool {
			if address, _ := p.redirect(); address != "" && s.single == nil {
				return time.Since(start) > migrationTime
			}
			p.failures++
			return p.NoRetry() || p.failures == deliveryTries || isDenied(p.failure)
		})
	}
	for _, p := range all {
		if p.failure != nil {
			return s.explain(p.failure, scripts)
		}
	}
	return ctx.Err()
}

// sendToMasters makes one try. nodes has the clients of the addresses that redirects may name.
func (s store) sendToMasters(ctx context.Context, parcels []*parcel, nodes map[string]*redis.Client) {
	if s.single != nil {
		s.sendAndWait(ctx, parcels, s.single)
		return
	}
	byNode, byKey := map[*redis.Client][]*parcel{}, map[string][]*parcel{}
	for _, p := range parcels {
		address, _ := p.redirect()
		node := nodes[address]
		if address == "" {
			node = s.nodeOf(ctx, keyOf(p))
		}
		if node != nil {
			byNode[node] = append(byNode[node], p)
		} else {
			byKey[keyOf(p)] = append(byKey[keyOf(p)], p)
		}
	}
	var done sync.WaitGroup
	for node, parcels := range byNode {
		done.Go(func() { s.sendAndWait(ctx, parcels, node) })
	}
	// Every client can find the master of one key. These go in turn, since they may all need one pool.
	for key, parcels := range byKey {
		s.sendAndWait(ctx, parcels, s.client, key)
	}
	done.Wait()
}

// sendAndWait sets the failure of each parcel. Watch is called for the connection that it holds.
func (s store) sendAndWait(ctx context.Context, parcels []*parcel, master watcher, keys ...string) {
	sent := false
	err := master.Watch(ctx, func(tx *redis.Tx) error {
		sent = true
		if ran := sendOn(ctx, tx, parcels); len(ran) > 0 {
			err := s.waiter.wait(ctx, tx, keyOf(ran[0]))
			for _, p := range ran {
				p.failure = err
			}
		}
		return nil
	}, keys...)
	if !sent {
		for _, p := range parcels {
			p.failure = err
		}
	}
}

// sendOn returns the parcels that ran, and sets the failure of the others.
func sendOn(ctx context.Context, tx *redis.Tx, parcels []*parcel) (ran []*parcel) {
	pipe, askings := tx.Pipeline(), map[*parcel]*redis.Cmd{}
	for _, p := range parcels {
		if _, ask := p.redirect(); ask {
			askings[p] = pipe.Do(ctx, "asking")
		}
		// go-redis would leave an old redirect in place of a broken connection's error.
		p.SetErr(nil)
		_ = pipe.Process(ctx, once{p.Cmder}) // which only queues it
	}
	_, _ = pipe.Exec(ctx) // each command has its own error
	for _, p := range parcels {
		if p.failure = p.Err(); p.failure == nil {
			ran = append(ran, p)
		} else if asking := askings[p]; asking != nil && isDenied(asking.Err()) {
			p.failure = asking.Err()
		}
	}
	return ran
}
