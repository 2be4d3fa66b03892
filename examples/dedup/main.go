// Command dedup passes each line of its input once per window of time, across restarts.
//
//	printf 'a\nb\na\n' | go run ./examples/dedup -window 24h -state seen.bloom
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/examples/internal/cli"
	"github.com/bloom/bloom/internal/lines"
)

const usage = `usage: dedup [FLAG...] [FILE...]

Prints each non-empty line unless it was printed within the window. It can come again after
1 to 1.25 windows. With no FILE, or for -, it reads standard input.

The state is saved on a timer, at the end of the input, and on SIGTERM or an interrupt. A crash
forgets the lines that were printed since the last save, so those can be printed once more.

`

// A line stays for the rest of its own step and for this many more, which make a window.
const steps = 4

// clockSlack is how far the stored time may be ahead of the clock.
const clockSlack = time.Minute

type settings struct {
	window, saveEvery time.Duration
	keys              uint64
	rate              float64
	state             string
	now               func() time.Time
}

func main() {
	s := settings{now: time.Now}
	flag.DurationVar(&s.window, "window", 24*time.Hour, "how long a line is held back after it was printed, in h, m or s")
	flag.Uint64Var(&s.keys, "keys", 1_000_000, "the most new lines in a quarter of the window")
	flag.Float64Var(&s.rate, "rate", 1e-6, "the share of new lines that may be dropped by mistake")
	flag.StringVar(&s.state, "state", "", "the `file` that carries the window across restarts")
	flag.DurationVar(&s.saveEvery, "save", time.Minute, "how often to save the state")
	cli.Main("dedup", usage, func(files []string) error {
		ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
		context.AfterFunc(ctx, stop) // a second signal ends it at once
		return s.run(ctx, os.Stdout, os.Stderr, os.Stdin, files)
	})
}

// open returns the saved filter, or a new one.
func (s settings) open() (*bloom.RotatingFilter, error) {
	if s.window < steps || s.saveEvery <= 0 {
		return nil, fmt.Errorf("%w: -window %v and -save %v must be positive", cli.ErrUsage, s.window, s.saveEvery)
	}
	if s.state == lines.Stdin {
		return nil, fmt.Errorf("%w: -state must be a file", cli.ErrUsage)
	}
	// Were lines renewed, one that keeps coming would never pass again. A filter does not
	// store the length of its steps, so the window is its seed, and Params covers every setting.
	seen, err := bloom.NewRotating(s.keys, s.rate, steps+1, bloom.WithoutRenewal(), bloom.WithSeed(uint64(s.window)), bloom.WithExactSize())
	if err != nil || s.state == "" {
		return seen, err
	}
	params, generations := seen.Params(), seen.Generations()
	switch err := bloom.Load(s.state, seen); {
	case errors.Is(err, fs.ErrNotExist):
		return seen, bloom.Save(s.state, seen) // a bad path shows now, not after the first lines
	case err != nil:
		return nil, err
	case seen.Params() != params || seen.Generations() != generations: // Load has replaced them
		return nil, fmt.Errorf("%s was made with another -window, -keys or -rate; give those, or remove it to start afresh", s.state)
	}
	return seen, nil
}

// run does everything but reading on one goroutine, so a saved line has always been printed.
func (s settings) run(ctx context.Context, out, warnings io.Writer, in io.Reader, files []string) error {
	seen, err := s.open()
	if err != nil {
		return err
	}
	buffer, printed, warn := bufio.NewWriter(out), uint64(0), s.warner(seen, warnings)
	save := func() error {
		warn()
		if err := buffer.Flush(); err != nil || s.state == "" {
			return err // without saving, or lost lines would count as printed
		}
		return bloom.Save(s.state, seen)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	arriving, readErr := read(ctx, in, files)
	timer := time.NewTicker(s.saveEvery)
	defer timer.Stop()
	for {
		select {
		case line, ok := <-arriving:
			if !ok {
				return errors.Join(*readErr, save())
			}
			s.advance(seen, warnings)
			if !seen.TestAndAddString(line) {
				_, _ = fmt.Fprintln(buffer, line)         // Flush reports a failure
				if printed++; printed%(s.keys/8+1) == 0 { // a burst may be forgotten before the next save
					warn()
				}
			}
			if len(arriving) == 0 {
				if err := buffer.Flush(); err != nil {
					return err
				}
			}
		case <-timer.C:
			if err := save(); err != nil {
				return err
			}
		case <-ctx.Done():
			return save()
		}
	}
}

// advance forgets what is due. The first call after Load catches up.
func (s settings) advance(seen *bloom.RotatingFilter, warnings io.Writer) {
	// Advance ignores an earlier time, so after one wrong reading of the clock nothing would
	// be forgotten until that time has come. Clocks that differ a little are no reason to warn.
	now := s.now()
	if stored := seen.Time(); stored.Sub(now) > clockSlack {
		_, _ = fmt.Fprintf(warnings, "dedup: the stored time, %s, is ahead of the clock, %s, and is set back\n",
			stored.UTC().Format(time.RFC3339), now.UTC().Format(time.RFC3339))
		seen.SetTime(now)
	}
	seen.Advance(now, (s.window+steps-1)/steps)
}

// warner returns a function that warns each time that a generation has become overfull. The sums
// of Stats would hide one full generation among empty ones. It reads all the bits.
func (s settings) warner(seen *bloom.RotatingFilter, to io.Writer) func() {
	warned := false
	return func() {
		overfull := slices.ContainsFunc(seen.GenerationStats(), func(g bloom.Stats) bool { return g.Count > g.MaxKeys })
		if overfull && !warned {
			_, _ = fmt.Fprintf(to, "dedup: more than -keys %d lines have come, so more than -rate %g of new ones are dropped\n", s.keys, s.rate)
		}
		warned = overfull
	}
}

// read sends the lines of the files. Its error is set once the channel is closed.
func read(ctx context.Context, in io.Reader, files []string) (<-chan string, *error) {
	if len(files) == 0 {
		files = []string{lines.Stdin}
	}
	arriving, err := make(chan string, 256), new(error)
	go func() {
		for i := 0; i < len(files) && *err == nil; i++ {
			*err = lines.Each(files[i], in, func(line []byte) error {
				select {
				case arriving <- string(line):
					return nil
				case <-ctx.Done():
					return ctx.Err()
				}
			})
		}
		if ctx.Err() == nil { // being stopped is no error
			close(arriving)
		}
	}()
	return arriving, err
}
