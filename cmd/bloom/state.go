package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/stored"
)

var errLocked = errors.New("it is in use by another run of bloom dedup")

// openState locks the state at path, and returns its keys, or an empty memory if there is no such file.
// The lock is on a file beside it, because each save replaces the state itself.
func (p *process) openState(path string, s memorySettings) (seen memory, unlock func(), err error) {
	if err := p.checkOutput(path); err != nil {
		return nil, nil, err
	}
	if unlock, err = lockFile(followLinks(path) + ".lock"); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	switch info, statErr := os.Stat(path); {
	case errors.Is(statErr, fs.ErrNotExist), statErr == nil && info.Size() == 0: // as mktemp leaves it
		if seen, err = p.newMemory(s); err == nil {
			err = p.saveState(path, seen, true) // a full disk shows now, and not after the first lines
		}
	default:
		seen, err = p.loadState(path, s)
	}
	if err != nil {
		unlock()
		return nil, nil, err
	}
	return seen, unlock, nil
}

func (p *process) loadState(path string, s memorySettings) (memory, error) {
	f, err := p.openFilter(path, true)
	if err != nil {
		return nil, err
	}
	differs := func(format string, args ...any) error {
		return fmt.Errorf("%s was made %s; give the same, or remove it to start afresh", path, fmt.Sprintf(format, args...))
	}
	switch old := f.filter.(type) {
	case *bloom.ScalableFilter:
		if s.window != 0 {
			return nil, differs("with no -window")
		}
		if rate := askedRate(old); rate > s.rate {
			return nil, differs("with -rate %g, and cannot keep to %s", rate, formatRate(s.rate))
		}
		return p.growing(old, s), nil
	case *bloom.RotatingFilter:
		have := old.Params()
		if window := time.Duration(have.Seed); window != s.window || window == 0 || old.Generations() != generations {
			if window < time.Millisecond || old.Generations() != generations {
				return nil, fmt.Errorf("%s is a rotating filter that bloom dedup has not made, so its -window is unknown", path)
			}
			return nil, differs("with -window %v", window)
		}
		if want, err := bloom.ParamsFor(s.keys, s.rate/generations, s.windowOptions()...); err != nil || have != want {
			return nil, differs("with another -keys or -rate: each generation has room for %d keys", have.MaxKeys)
		}
		seen := p.windowed(old, s)
		if seen.catchUp() { // so that a run without input warns too, and mends the time
			return seen, p.saveState(path, seen, true)
		}
		return seen, nil
	}
	f.close()
	return nil, fmt.Errorf("%s is a %s filter, and not a state of bloom dedup", path, f.kind)
}

// askedRate returns the rate that a filter was made for, which only its stored header tells.
func askedRate(f *bloom.ScalableFilter) float64 {
	var head headerWriter
	_, _ = f.WriteTo(&head) // it stops after the header
	h, err := stored.ParseHeader(head, stored.KindScalable)
	if err != nil {
		return 1
	}
	return h.Rate
}

type headerWriter []byte

func (h *headerWriter) Write(p []byte) (int, error) {
	n := min(len(p), stored.HeaderBytes-len(*h))
	if *h = append(*h, p[:n]...); n < len(p) {
		return n, io.ErrShortWrite
	}
	return n, nil
}

// saveState cannot be interrupted. Its progress must not be shown while that of reading is.
func (p *process) saveState(path string, seen memory, shown bool) error {
	if !shown {
		return replace(path, seen)
	}
	return p.save(context.Background(), path, seen, writing(seen.Stats().Bytes))
}
