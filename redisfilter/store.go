package redisfilter

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/bloom/bloom"
)

// A store is a name on a server.
type store struct {
	client redis.UniversalClient
	name   string
	topology

	direct bool // the client is known not to choose a replica for a plain read
	// nonMasters are the servers whose role is not checked, as they were no masters to begin with.
	// It is a pointer so that a Filter stays comparable.
	nonMasters *[]string

	grace  time.Duration // see answerTime
	quorum quorum        // see WithReplicas
	waiter *waiter       // nil but during a call that waits for replicas
}

func newStore(ctx context.Context, c redis.UniversalClient, name string) (s store, err error) {
	if v := reflect.ValueOf(c); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return store{}, fmt.Errorf("%w: the client is nil", bloom.ErrInvalidParams)
	}
	s = store{client: c, name: name, topology: topologyOf(c), direct: readsMasters(c), grace: answerTime}
	s.nonMasters = new([]string)
	*s.nonMasters, err = s.findNonMasters(ctx)
	return s, err
}

// send pipelines commands, and returns the first error. They must share no memory
// with the caller's input, and must not be read after an error if ctx has ended.
func (s store) send(ctx context.Context, commands ...redis.Cmder) error {
	return s.await(ctx, func() error { return s.exec(ctx, commands...) })
}

func (s store) exec(ctx context.Context, commands ...redis.Cmder) error {
	pipe := s.client.Pipeline()
	if err := pipe.BatchProcess(ctx, commands...); err != nil {
		return err
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return s.explain(err, commands)
	}
	return nil
}

// await returns when run does or ctx ends. go-redis notices the end of a context
// only between attempts, so run is on a goroutine that can be left behind.
func (s store) await(ctx context.Context, run func() error) error {
	err := ctx.Err()
	switch {
	case err != nil:
	case ctx.Done() == nil:
		err = run()
	default:
		result := make(chan error, 1)
		go func() { result <- run() }()
		select {
		case err = <-result:
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	if err != nil {
		return fmt.Errorf("redisfilter: %q: %w", s.name, err)
	}
	return nil
}

// explain adds the remedy to the errors whose text does not give it.
func (s store) explain(err error, commands []redis.Cmder) error {
	if _, moved := redis.IsMovedError(err); moved {
		const (
			needsCluster = "the server is a node of a cluster, which needs redis.NewClusterClient or IsClusterMode"
			needsAsking  = "while a slot is being moved, the user needs the ACL rule +asking"
		)
		switch {
		case s.cluster != nil:
			return fmt.Errorf("%w: %s", err, needsAsking)
		case s.single != nil || s.ring != nil:
			return fmt.Errorf("%w: %s", err, needsCluster)
		}
		return fmt.Errorf("%w: %s; and %s", err, needsCluster, needsAsking)
	}
	if !isDenied(err) {
		return err
	}
	if i := slices.IndexFunc(commands, func(c redis.Cmder) bool { return isDenied(c.Err()) }); i >= 0 {
		if right := deniedCall(commands[i]); right != "" {
			return fmt.Errorf("the user needs the ACL rule +%s: %w", right, err)
		}
	}
	return err
}

// once is a command that go-redis does not send again after a broken connection.
// It still follows a cluster's redirects, since a redirected command has not run.
type once struct{ redis.Cmder }

func (once) NoRetry() bool { return true }

func asCommands[Command redis.Cmder](typed []Command) []redis.Cmder {
	commands := make([]redis.Cmder, len(typed))
	for i, c := range typed {
		commands[i] = c
	}
	return commands
}

// pause returns early if ctx ends, which the next send then reports.
func pause(ctx context.Context) {
	select {
	case <-ctx.Done():
	case <-time.After(20 * time.Millisecond):
	}
}

// both returns an error that matches a and b, of which either may be nil.
func both(a, b error) error {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return fmt.Errorf("%w; and %w", a, b)
}
