package main

import (
	"io"
	"math"
	"time"

	"github.com/bloom/bloom"
)

// A memory is the keys that dedup has printed. It warns once it cannot keep its rate.
type memory interface {
	TestHashBatch(hashes []uint64, found []bool) (hits int)
	TestAndAddHashBatch(hashes []uint64, found []bool) (hits int)
	AddHashBatch(hashes []uint64)
	Stats() bloom.Stats
	io.WriterTo

	// catchUp forgets what is due, and reports whether that is worth saving.
	catchUp() (changed bool)
	// grewBy is told how many new keys went in.
	grewBy(keys int)
}

type memorySettings struct {
	rate   float64
	keys   uint64
	window time.Duration // 0 for none
}

func (p *process) newMemory(s memorySettings) (memory, error) {
	if s.window == 0 {
		f, err := bloom.NewScalable(s.keys, s.rate)
		if err != nil {
			return nil, err
		}
		return p.growing(f, s), nil
	}
	f, err := bloom.NewRotating(s.keys, s.rate, generations, s.windowOptions()...)
	if err != nil {
		return nil, err
	}
	return p.windowed(f, s), nil
}

// A growingMemory never forgets.
type growingMemory struct {
	*bloom.ScalableFilter
	console  *console
	rate     float64
	nextLook uint64 // the count at which to read the bits again
	warned   bool
}

func (p *process) growing(f *bloom.ScalableFilter, s memorySettings) memory {
	return &growingMemory{ScalableFilter: f, console: p.console, rate: s.rate}
}

func (*growingMemory) catchUp() bool { return false }

// grewBy looks as soon as the filter should have grown. From well below the number of keys
// that the hash allows at this rate, it also looks each time that they have grown by a 16th.
func (m *growingMemory) grewBy(int) {
	count := m.Count()
	if m.warned || count < m.nextLook {
		return
	}
	s := m.Stats()
	soon, nearHashLimit := count+count/16+1, uint64(math.Ldexp(m.rate, 60))
	if m.nextLook = soon; count <= s.MaxKeys {
		m.nextLook = min(s.MaxKeys+1, max(soon, nearHashLimit))
	}
	if m.warned = s.Overfull; m.warned {
		m.console.warnf("the filter is overfull at %d keys, for lack of memory or because a 64-bit hash cannot tell so many apart, "+
			"so more than -rate %s of new lines may be dropped", count, formatRate(m.rate))
	}
}

// A key stays for the rest of its own step and for this many more, which make a window.
const (
	steps       = 4
	generations = steps + 1
)

// windowOptions makes the window the seed, because a filter does not store the length of its steps.
// Were keys renewed, one that keeps coming would never pass again.
func (s memorySettings) windowOptions() []bloom.Option {
	return []bloom.Option{bloom.WithoutRenewal(), bloom.WithSeed(uint64(s.window)), bloom.WithExactSize()}
}

// A windowedMemory forgets by the clock.
type windowedMemory struct {
	*bloom.RotatingFilter
	process  *process
	settings memorySettings

	// It counts, since Stats calls a generation overfull only at a tenth too many keys, and
	// its rate has by then risen severalfold.
	newest uint64 // the keys in the newest generation
	warned bool   // of that generation
	looked bool   // at the generations that it started with
}

func (p *process) windowed(f *bloom.RotatingFilter, s memorySettings) memory {
	return &windowedMemory{RotatingFilter: f, process: p, settings: s}
}

func (m *windowedMemory) catchUp() (changed bool) {
	now, step := m.process.now(), (m.settings.window+steps-1)/steps
	// Time may be rounded up to the end of its second.
	if latest := m.Time(); latest.Sub(now) > min(step, time.Minute)+time.Second {
		m.process.console.warnf("the stored time, %s, is ahead of the clock, %s; it is set back, or no key would be forgotten until then",
			latest.UTC().Format(time.RFC3339), now.UTC().Format(time.RFC3339))
		m.SetTime(now)
		changed = true
	}
	if m.Advance(now, step) > 0 {
		m.newest, m.warned, changed = 0, false, true
	}
	if !m.looked {
		m.looked = true
		all := m.GenerationStats()
		m.newest = all[0].Count
		for _, generation := range all {
			m.warnIfOverfull(generation.Count)
		}
	}
	return changed
}

func (m *windowedMemory) grewBy(keys int) {
	m.newest += uint64(keys)
	m.warnIfOverfull(m.newest)
}

func (m *windowedMemory) warnIfOverfull(keys uint64) {
	if !m.warned && keys > m.Params().MaxKeys {
		m.warned = true
		m.process.console.warnf("a generation is overfull: more than -keys %d new keys came in a quarter of the window, "+
			"so more than -rate %s of new lines may be dropped until it is forgotten", m.settings.keys, formatRate(m.settings.rate))
	}
}
