package redisfilter

import (
	"fmt"
	"reflect"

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
}

const ringAdvice = "a Ring looks for the keys of a shard that is down on other shards, which Redis Cluster does not do"

// ringIn also looks inside a struct that embeds an interface, which hides a Ring's methods.
func ringIn(c redis.UniversalClient) ring {
	if r, ok := c.(ring); ok {
		return r
	}
	v := reflect.Indirect(reflect.ValueOf(c))
	if v.Kind() != reflect.Struct {
		return nil
	}
	for _, field := range reflect.VisibleFields(v.Type()) {
		if !field.Anonymous || field.Type.Kind() != reflect.Interface {
			continue
		}
		if v, err := v.FieldByIndexErr(field.Index); err == nil && v.CanInterface() {
			if inner, ok := reflect.TypeAssert[redis.UniversalClient](v); ok {
				return ringIn(inner)
			}
		}
	}
	return nil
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
