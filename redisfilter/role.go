package redisfilter

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/redis/go-redis/v9"
)

// Outside a cluster, a master that has become a replica goes on answering plain reads, and
// lags. So each pipeline of them starts with HELLO, which gives the server's role and which no
// ACL can refuse. It has to come first: a server that is the master then has every key that was
// added before the call, whereas one that is the master afterwards may just have been promoted.

// A hello is the command HELLO. It holds a key, which is not sent, so that a Ring
// puts it in the pipeline of that key's shard.
type hello struct {
	*redis.MapStringInterfaceCmd
	server string
}

func newHello(ctx context.Context, server *redis.Client, key string) hello {
	c := redis.NewMapStringInterfaceCmd(ctx, "hello", key)
	c.SetFirstKeyPos(1)
	return hello{c, server.Options().Addr}
}

func (h hello) Args() []any { return h.MapStringInterfaceCmd.Args()[:1] }

func (h hello) fromMaster() bool { return h.Val()["role"] == "master" }

// plainServers returns the servers that would answer a read of s as replicas too.
func (s store) plainServers() []*redis.Client {
	if !s.direct {
		return nil
	}
	switch c := s.client.(type) {
	case *redis.Client:
		return []*redis.Client{c}
	case *redis.Ring:
		return c.GetShardClients()
	}
	return nil
}

// findNonMasters returns the addresses of the servers that do not say that they are masters:
// a replica, which the user has then chosen, or a proxy that knows no HELLO. A shard that
// does not answer counts as a master, since the filter may not need it.
func (s store) findNonMasters(ctx context.Context) (addresses []string, err error) {
	servers := s.plainServers()
	if len(servers) == 0 {
		return nil, nil
	}
	hellos, errs := make([]hello, len(servers)), make([]error, len(servers))
	err = s.await(ctx, func() error {
		var done sync.WaitGroup
		for i, server := range servers {
			done.Go(func() { hellos[i], errs[i] = s.greet(ctx, server) })
		}
		done.Wait()
		if s.ring == nil && errs[0] != nil {
			return s.explain(errs[0], nil)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i, h := range hellos {
		if errs[i] == nil && !h.fromMaster() {
			addresses = append(addresses, h.server)
		}
	}
	return addresses, nil
}

// greet returns an error only if the server refuses both HELLO and a read, as one that has too many clients does.
func (s store) greet(ctx context.Context, server *redis.Client) (hello, error) {
	h, read, pipe := newHello(ctx, server, s.rootKey()), s.rootFields(ctx), server.Pipeline()
	if err := pipe.BatchProcess(ctx, h, read); err != nil {
		return h, err
	}
	_, _ = pipe.Exec(ctx) // each command has its own error
	if h.Err() == nil {
		return h, nil
	}
	return h, read.Err()
}

// hellosFor returns a hello for each master that some plain reads go to.
func (s store) hellosFor(ctx context.Context, reads []redis.Cmder) (hellos []hello) {
	servers := s.plainServers()
	for i := 0; i < len(reads) && len(servers) > 0; i++ {
		key, _ := reads[i].Args()[1].(string)
		at := 0
		if s.ring != nil {
			if at = slices.Index(servers, s.nodeOf(ctx, key)); at < 0 {
				continue
			}
		}
		if !slices.Contains(*s.nonMasters, servers[at].Options().Addr) {
			hellos = append(hellos, newHello(ctx, servers[at], key))
		}
		servers = slices.Delete(servers, at, at+1)
	}
	return hellos
}

// readPlainly sends reads, and fails if one has reached a master that has become a replica.
func (s store) readPlainly(ctx context.Context, reads []redis.Cmder) error {
	hellos := s.hellosFor(ctx, reads)
	if err := s.send(ctx, append(asCommands(hellos), reads...)...); err != nil {
		return err
	}
	for _, h := range hellos {
		if !h.fromMaster() {
			return fmt.Errorf("redisfilter: %q: %s is no longer a master, and a replica may lack keys of the filter: connect to the new master", s.name, h.server)
		}
	}
	return nil
}
