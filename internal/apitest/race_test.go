//go:build race

package apitest

import (
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/bloom/bloom"
)

// Each pair runs in a process of its own, since a race fails the test that it happens in.
func TestRaceDetectorSeesAReaderBesideAWriter(t *testing.T) {
	f, other, c := must(bloom.New(1e5, 0.01)), must(bloom.New(1e5, 0.01)), must(bloom.NewCounting(1e5, 0.01))
	c.AddHash(1)
	x, found := must(bloom.NewIndex(f)), make([]bool, 1)
	pairs := map[string][2]func(){
		"Test and Add":              {func() { f.Test(nil) }, func() { f.Add([]byte("key")) }},
		"TestString and TestAndAdd": {func() { f.TestString("") }, func() { f.TestAndAddHash(1) }},
		"TestHash and AddBatch":     {func() { f.TestHash(2) }, func() { f.AddHashBatch([]uint64{1}) }},
		"TestBatch and AddHash":     {func() { f.TestHashBatch([]uint64{2}, found) }, func() { f.AddHash(1) }},
		"Test and AddString":        {func() { f.Test(nil) }, func() { f.AddString("key") }},
		"Test and Clear":            {func() { f.Test(nil) }, f.Clear},
		"Test and Merge":            {func() { f.Test(nil) }, func() { _ = f.Merge(other) }},
		"Test and Intersect":        {func() { f.Test(nil) }, func() { _ = f.Intersect(other) }},
		"Stats and Add":             {func() { f.Stats() }, func() { f.AddHash(1) }},
		"Index and Add":             {func() { x.AppendMatches(nil, nil) }, func() { f.AddHash(1) }},
		"counting Test and Add":     {func() { c.Test(nil) }, func() { c.Add([]byte("key")) }},
		"counting Test and Remove":  {func() { c.Test(nil) }, func() { c.RemoveHash(1) }},
	}
	roles := [2]string{"reader", "writer"}
	if name := os.Getenv("BLOOM_RACE"); name != "" {
		// A timer puts the calls in order and, unlike a signal, leaves them a race.
		var done sync.WaitGroup
		done.Add(len(roles))
		for i, role := range roles {
			var delay time.Duration
			if role == os.Getenv("BLOOM_LAST") {
				delay = 50 * time.Millisecond
			}
			time.AfterFunc(delay, func() {
				defer done.Done()
				pairs[name][i]()
			})
		}
		done.Wait()
		return
	}
	for name := range pairs {
		for _, last := range roles {
			child := exec.CommandContext(t.Context(), must(os.Executable()), "-test.run=^"+t.Name()+"$")
			child.Env = append(os.Environ(), "BLOOM_RACE="+name, "BLOOM_LAST="+last, "GORACE=atexit_sleep_ms=0")
			output, _ := child.CombinedOutput()
			assert.Contains(t, string(output), "WARNING: DATA RACE", "%s, the %s last", name, last)
		}
	}
}
