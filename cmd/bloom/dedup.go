package main

import (
	"context"
	"errors"
	"flag"
	"math/bits"
	"slices"
	"time"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/lines"
)

var dedupCommand = command{
	name:      "dedup",
	arguments: "[-rate R] [-window D] [-keys N] [-state FILE] [LIST...]",
	summary:   "print each line the first time that its key comes",
	help: `Prints each line the first time that its key comes, as it came and in order.

It can drop a new line by mistake: at most one in a million on average, unless -rate says otherwise.
It warns on standard error if it can no longer keep to that rate.

With no -window it never forgets, and grows by about 6 bytes for each new key. With one, a key can
pass again after 1 to 1.25 windows, and the memory is fixed by -keys.

The -state is saved at the end, each minute, and on an interrupt. A second run on the same state is
refused. After a crash or a closed pipe, the lines since the last save can be printed once more.

` + listHelp + `
Example:
  tail -f access.log | bloom dedup -window 24h -state seen.bloom
`,
	define: func(flags *flag.FlagSet) func(*process, []string) error {
		d := &dedup{keyFlags: defineKeyFlags(flags), memory: memorySettings{rate: 1e-6, keys: 1_000_000}, saveEvery: time.Minute}
		rateFlag(flags, &d.memory.rate, "the `share` of new lines that may be dropped by mistake")
		keysFlag(flags, &d.memory.keys, "with -window, at most `N` new keys come in a quarter of it\n"+
			"without, it starts with room for N (default 1000000)")
		flags.Func("window", "forget a key this `time` after it was printed, such as 10m, 24h or 7d", func(text string) (err error) {
			d.memory.window, err = parseWindow(text)
			return err
		})
		flags.Func("state", "the `file` that carries the keys from run to run", func(path string) error {
			if d.state = path; path == "" || path == lines.Stdin {
				return errors.New("it must be a file")
			}
			return nil
		})
		return d.run
	},
}

type dedup struct {
	keyFlags  *keyFlags
	memory    memorySettings
	state     string
	saveEvery time.Duration
}

func (d *dedup) run(p *process, lists []string) error {
	format, err := d.keyFlags.resolve(lines.Trimmed)
	if err != nil {
		return err
	}
	in, err := p.newInput(lists, format)
	if err != nil {
		return err
	}
	if err := in.checkNotOutput(p.out); err != nil {
		return err
	}
	if d.state == "" {
		return d.runWithoutState(p, in)
	}
	ctx, release := catchInterrupts()
	defer release()
	seen, unlock, err := p.openState(d.state, d.memory)
	if err != nil {
		return err
	}
	defer unlock()
	return d.runWithState(ctx, p, in, seen)
}

func (d *dedup) runWithoutState(p *process, in *input) error {
	seen, err := p.newMemory(d.memory)
	if err != nil {
		return err
	}
	selector, keys := lines.Selector{Rule: lines.NotAllFound}, new(sieve)
	return in.each(context.Background(), p, func(b *batch) error {
		seen.catchUp()
		seen.grewBy(keys.add(seen, b.hashes, b.found))
		if text := selector.Pick(&b.Batch, b.found); len(text) > 0 {
			_, err := p.out.Write(text)
			return err
		}
		return nil
	})
}

// sieveKeys is so few that their cache lines are still there for the add.
const sieveKeys = 512

// A sieve looks keys up before it adds them. That takes no lock and overlaps every
// cache miss, so only the new keys pay for an add.
type sieve struct {
	absent  [sieveKeys]uint64
	places  [sieveKeys]int
	repeats [sieveKeys]bool
}

// add is TestAndAddHashBatch, and returns how many keys were new.
func (s *sieve) add(seen memory, hashes []uint64, found []bool) (added int) {
	for from := 0; from < len(hashes); from += sieveKeys {
		some, n := hashes[from:min(from+sieveKeys, len(hashes))], 0
		seen.TestHashBatch(some, found[from:])
		for i, h := range some {
			s.absent[n], s.places[n] = h, from+i
			n += kernel.OneIf(!found[from+i])
		}
		added += n - seen.TestAndAddHashBatch(s.absent[:n], s.repeats[:])
		for i, place := range s.places[:n] {
			found[place] = s.repeats[i]
		}
	}
	return added
}

// runWithState adds a key only once its line is written. So whenever the state is saved,
// it holds no line that was not printed, and the next run loses none.
func (d *dedup) runWithState(ctx context.Context, p *process, in *input, seen memory) error {
	unsaved := false
	save := func(shown bool) error {
		if !unsaved {
			return nil
		}
		unsaved = false
		return p.saveState(d.state, seen, shown)
	}
	f := in.start(p)
	defer f.stop()
	end := func(cause error) error {
		f.stop()
		if err := save(true); err != nil {
			return err
		}
		return cause
	}
	timer := time.NewTimer(d.saveEvery)
	defer timer.Stop()
	selector, fresh := lines.Selector{Rule: lines.NotAllFound}, new(freshKeys)
	for ctx.Err() == nil {
		select {
		case b, ok := <-f.full:
			if !ok {
				return end(f.err)
			}
			unsaved = seen.catchUp() || unsaved
			seen.TestHashBatch(b.hashes, b.found)
			hashes := fresh.among(b.hashes, b.found)
			if err := p.writeUnlessStuck(ctx, selector.Pick(&b.Batch, b.found)); err != nil {
				if ctx.Err() != nil {
					return end(context.Cause(ctx))
				}
				return err // without saving: lines that are still in the pipe were never read
			}
			seen.AddHashBatch(hashes)
			seen.grewBy(len(hashes))
			unsaved = unsaved || len(hashes) > 0
			f.empty <- b
		case <-timer.C:
			start := time.Now()
			if err := save(false); err != nil {
				return err
			}
			timer.Reset(max(d.saveEvery, 10*time.Since(start))) // a huge state must leave time for the lines
		case <-ctx.Done():
		}
	}
	return end(context.Cause(ctx))
}

// writeUnlessStuck gives up on a write that still waits for its reader a second after ctx has ended.
func (p *process) writeUnlessStuck(ctx context.Context, text []byte) error {
	if len(text) == 0 {
		return nil
	}
	written := make(chan error, 1)
	go func() {
		_, err := p.out.Write(text)
		written <- err
	}()
	select {
	case err := <-written:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-written:
		return err
	case <-time.After(time.Second):
		return context.Cause(ctx)
	}
}

// freshKeys finds the repeats within one batch, which the filter cannot know yet.
type freshKeys struct {
	hashes []uint64
	table  []int32 // 1 more than a place in hashes, or 0
}

// among returns each hash that was not found, once, and marks its repeats as found.
func (k *freshKeys) among(hashes []uint64, found []bool) []uint64 {
	size := 2 << bits.Len(uint(len(hashes)))
	k.hashes, k.table = k.hashes[:0], slices.Grow(k.table[:0], size)[:size]
	clear(k.table)
	for i, h := range hashes {
		if found[i] {
			continue
		}
		slot := int(h) & (size - 1)
		for k.table[slot] != 0 && k.hashes[k.table[slot]-1] != h {
			slot = (slot + 1) & (size - 1)
		}
		if found[i] = k.table[slot] != 0; !found[i] {
			k.hashes = append(k.hashes, h)
			k.table[slot] = int32(len(k.hashes))
		}
	}
	return k.hashes
}
