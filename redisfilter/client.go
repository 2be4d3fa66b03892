package redisfilter

import (
	"context"
	"fmt"
	"reflect"
	"sync"

	"github.com/redis/go-redis/v9"
)

// This file is what has to be known about the kinds of client.

// sentinelAddr is the address in the options of every client that goes through Sentinel.
const sentinelAddr = "FailoverClient"

// readsMasters reports whether c is known not to choose a replica for a read. A
// wrapper can do anything, and a Sentinel client does not show if it is ReplicaOnly.
func readsMasters(c redis.UniversalClient) bool {
	switch c := c.(type) {
	case *redis.Client:
		return c.Options().Addr != sentinelAddr
	case *redis.ClusterClient:
		// RouteByLatency and RouteRandomly set ReadOnly too. With ClusterSlots, as through Sentinel,
		// the servers need be no cluster, and then a master that has become a replica does not redirect.
		return !c.Options().ReadOnly && c.Options().ClusterSlots == nil
	case *redis.Ring:
		return true
	}
	return false
}

// A ring is a [redis.Ring], or a struct that embeds one.
type ring interface {
	Len() int
	Options() *redis.RingOptions
	GetShardClientForKey(key string) (*redis.Client, error)
}

const ringAdvice = "a Ring looks for the keys of a shard that is down on other shards, which Redis Cluster does not do; " +
	"it also takes a shard for down if the user lacks the ACL rule +ping"

// A cluster is a [redis.ClusterClient], or a struct that embeds one.
type cluster interface {
	MasterForKey(ctx context.Context, key string) (*redis.Client, error)
	ForEachShard(ctx context.Context, visit func(context.Context, *redis.Client) error) error
}

// A watcher lends a function one connection to a master. The client of one server needs no key for that.
type watcher interface {
	Watch(ctx context.Context, use func(*redis.Tx) error, keys ...string) error
}

// A single is a [redis.Client], which may go through Sentinel, or a struct that embeds one.
type single interface {
	watcher
	Options() *redis.Options
}

// within returns c as a Kind, or nil. It also looks inside a struct that embeds an
// interface, which hides the other methods of what it holds.
func within[Kind any](c redis.UniversalClient) (none Kind) {
	if found, ok := c.(Kind); ok {
		return found
	}
	v := reflect.Indirect(reflect.ValueOf(c))
	if v.Kind() != reflect.Struct {
		return none
	}
	for _, field := range reflect.VisibleFields(v.Type()) {
		if !field.Anonymous || field.Type.Kind() != reflect.Interface {
			continue
		}
		if v, err := v.FieldByIndexErr(field.Index); err == nil && v.CanInterface() {
			if inner, ok := reflect.TypeAssert[redis.UniversalClient](v); ok {
				return within[Kind](inner)
			}
		}
	}
	return none
}

// A topology is what a client shows of its servers. At most one field is set.
type topology struct {
	single  single
	cluster cluster
	ring    ring
}

func topologyOf(c redis.UniversalClient) topology {
	return topology{within[single](c), within[cluster](c), within[ring](c)}
}

// nodeOf returns the client of a key's master in a cluster or a Ring, or nil if that is not known.
func (t topology) nodeOf(ctx context.Context, key string) (node *redis.Client) {
	switch {
	case t.cluster != nil:
		node, _ = t.cluster.MasterForKey(ctx, key)
	case t.ring != nil:
		node, _ = t.ring.GetShardClientForKey(key)
	}
	return node
}

// reloadNodes has a cluster's client read the slots again, and returns its nodes by address.
func (t topology) reloadNodes(ctx context.Context) map[string]*redis.Client {
	if t.cluster == nil {
		return nil
	}
	var mu sync.Mutex
	nodes := map[string]*redis.Client{}
	_ = t.cluster.ForEachShard(ctx, func(_ context.Context, node *redis.Client) error { // the next write meets any fault
		mu.Lock()
		defer mu.Unlock()
		nodes[node.Options().Addr] = node
		return nil
	})
	return nodes
}

// checkShards returns an error while a Ring routes around a shard. A key that seems
// to be missing then may not be, and one that is written then is gone when the shard
// returns. A Ring does not tell how many shards it has after SetAddrs, so its options count.
func (s store) checkShards() error {
	if s.ring == nil {
		return nil
	}
	if up, all := s.ring.Len(), len(s.ring.Options().Addrs); up < all {
		return fmt.Errorf("redisfilter: %q: %d of the %d shards in the Ring's Addrs are up, and the filter may be whole on one that is only down: %s",
			s.name, up, all, ringAdvice)
	}
	return nil
}
