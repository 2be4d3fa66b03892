// Command cacheguard keeps lookups of missing and deleted keys away from a slow store,
// and prints how many it saved. It publishes the filter's Stats through expvar, which a
// service that serves http.DefaultServeMux shows at /debug/vars.
//
// The order of the two changes is what keeps a row from being hidden: a key goes into the
// filter before its row is written, and comes out after its row is deleted. Only the store
// can say whether there was a row, so a key is removed on its word, and never on the filter's.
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

	"github.com/bloom/bloom/cuckoo"
	"github.com/bloom/bloom/examples/internal/cli"
)

// A slowStore stands for a database.
type slowStore struct {
	mu    sync.RWMutex
	rows  map[string]string
	reads atomic.Int64
}

func (s *slowStore) put(key, value string) (replaced bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, replaced = s.rows[key]
	s.rows[key] = value
	return replaced
}

func (s *slowStore) delete(key string) (deleted bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, deleted = s.rows[key]
	delete(s.rows, key)
	return deleted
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
	keys  *cuckoo.Filter
}

// put adds to the filter first. The other way round, a get could miss a row that is there.
// For the same reason, a row is not written if the filter has no room for its key.
func (g *guardedStore) put(key, value string) error {
	if err := g.keys.AddString(key); err != nil {
		return fmt.Errorf("writing %s: %w", key, err)
	}
	if g.store.put(key, value) {
		g.keys.RemoveString(key) // the row had its add already, and will be deleted only once
	}
	return nil
}

// delete removes from the filter last, and only if there was a row. Removing
// a key that was never added could take another row's key with it.
func (g *guardedStore) delete(key string) {
	if g.store.delete(key) {
		g.keys.RemoveString(key)
	}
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

Keeps lookups of missing and deleted keys away from a slow store, and prints how many it saved.
`

func main() {
	cli.Main("cacheguard", usage, cli.WithoutOperands(func(out io.Writer) error { return run(out, expvar.NewMap("cacheguard")) }))
}

func run(out io.Writer, vars *expvar.Map) error {
	keys, err := cuckoo.New(rows, 0.01)
	if err != nil {
		return err
	}
	vars.Set("filter", expvar.Func(func() any { return keys.Stats() }))

	g := &guardedStore{store: slowStore{rows: map[string]string{}}, keys: keys}
	for i := range rows {
		if err := g.put("user:"+strconv.Itoa(i), "profile"); err != nil {
			return err
		}
	}
	for i := 0; i < rows; i += 4 {
		g.delete("user:" + strconv.Itoa(i))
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
				if _, ok := g.get("user:" + strconv.Itoa(10*i)); ok { // nine in ten never existed, and half of the rest are deleted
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
