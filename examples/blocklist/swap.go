package main

import (
	"errors"
	"os"
	"sync"
	"time"

	"github.com/bloom/bloom"
)

// A blocklist answers from the newest good version of a file. Any number of
// goroutines may call blocks, beside one that calls refresh.
type blocklist struct {
	path string
	seen os.FileInfo

	mu   sync.RWMutex
	view *bloom.View
}

func (b *blocklist) blocks(key string) bool {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.view.TestString(key)
}

// swap puts v in use, and unmaps the old View once no lookup is in it.
func (b *blocklist) swap(v *bloom.View) error {
	b.mu.Lock()
	old := b.view
	b.view = v
	b.mu.Unlock()
	if old == nil {
		return nil
	}
	return old.Close()
}

// refresh swaps in the file if it has been replaced. On error the old one stays.
func (b *blocklist) refresh() error {
	info, err := os.Stat(b.path)
	if err != nil {
		return err
	}
	if b.seen != nil && os.SameFile(info, b.seen) && info.ModTime().Equal(b.seen.ModTime()) {
		return nil
	}
	b.seen = info
	v, err := bloom.Open(b.path)
	if err != nil {
		return err
	}
	if err := v.Verify(); err != nil {
		return errors.Join(&os.PathError{Op: "verify", Path: b.path, Err: err}, v.Close())
	}
	return b.swap(v)
}

// follow refreshes in the background until stop is called.
func (b *blocklist) follow(report func(error)) (stop func()) {
	ticker, done := time.NewTicker(200*time.Millisecond), make(chan struct{})
	go func() {
		defer ticker.Stop()
		for {
			select {
			case <-done:
				return
			case <-ticker.C:
				if err := b.refresh(); err != nil {
					report(err)
				}
			}
		}
	}()
	return func() { done <- struct{}{} }
}
