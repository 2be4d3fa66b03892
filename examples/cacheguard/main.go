// Command cacheguard keeps lookups of missing keys away from a slow store, and
// prints how many it saved. It publishes the filter's Stats through expvar, which a
// service that serves http.DefaultServeMux shows at /debug/vars.
//
//	go run ./examples/cacheguard
package main

import (
	"expvar"
	"fmt"
	"io"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/examples/internal/cli"
)

// A slowStore stands for a database.
type slowStore struct {
	mu    sync.RWMutex
	rows  map[string]string
	reads atomic.Int64
}

func (s *slowStore) put(key, value string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rows[key] = value
}

func (s *slowStore) get(key string) (string, bool) {
	s.reads.Add(1)
	time.Sleep(200 * time.Microsecond)
	s.mu.RLock()
	defer s.mu.RUnlock()
	value, ok := s.rows[key]
	return value, ok
}

// A guardedStore is safe for concurrent use. Every write must go through it.
type guardedStore struct {
	store slowStore
	keys  *bloom.AtomicFilter
}

// put adds to the filter first. The other way round, a get could miss a row that is there.
func (g *guardedStore) put(key, value string) {
	g.keys.AddString(key)
	g.store.put(key, value)
}

func (g *guardedStore) get(key string) (string, bool) {
	if !g.keys.TestString(key) {
		return "", false
	}
	return g.store.get(key)
}

const (
	rows     = 100_000
	requests = 100_000
	clients  = 50
)

const usage = `usage: cacheguard

Keeps lookups of missing keys away from a slow store, and prints how many it saved.
`

func main() {
	cli.Main("cacheguard", usage, cli.WithoutOperands(func(out io.Writer) error { return run(out, expvar.NewMap("cacheguard")) }))
}

func run(out io.Writer, vars *expvar.Map) error {
	keys, err := bloom.NewAtomic(rows, 0.01, bloom.WithExactSize())
	if err != nil {
		return err
	}
	// Stats reads the whole filter, so it is computed when asked for and not on each request.
	vars.Set("filter", expvar.Func(func() any { return keys.Stats() }))

	g := &guardedStore{store: slowStore{rows: map[string]string{}}, keys: keys}
	for i := range rows {
		g.put("user:"+strconv.Itoa(i), "profile")
	}

	var (
		done  sync.WaitGroup
		found atomic.Int64
	)
	for client := range clients {
		done.Add(1)
		go func() {
			defer done.Done()
			for i := client; i < requests; i += clients {
				if _, ok := g.get("user:" + strconv.Itoa(10*i)); ok { // nine in ten do not exist
					found.Add(1)
				}
			}
		}()
	}
	done.Wait()

	reads := g.store.reads.Load()
	_, err = fmt.Fprintf(out, "%d lookups found %d rows\nsaved %d reads of the store, wasted %d\nexpvar: %v\n",
		requests, found.Load(), requests-reads, reads-found.Load(), vars)
	return err
}
