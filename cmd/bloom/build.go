package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/lines"
	"github.com/bloom/bloom/ribbon"
)

var buildCommand = command{
	name:      "build",
	arguments: "[-rate R] [-kind ribbon|bloom] [-keys N] [-memory SIZE] -o FILTER [LIST...]",
	summary:   "make a filter of lists of keys",
	help: `Makes a filter of the keys in the lists. Repeats take no room. FILTER is replaced in one step or not
at all, and stays as it is if a list is damaged or has no keys.

A ribbon is the smaller kind, and is built within -memory however long the lists are: what does
not fit goes to a temporary file beside FILTER. A filter of -kind bloom can be merged, and
a program can add to it.

` + listHelp + `A list that looks like a hosts file, or starts with a comment, needs -format or -field.

Example:
  bloom build -format hosts -rate 1e-6 -o ads.bloom hosts.txt.gz
`,
	define: func(flags *flag.FlagSet) func(*process, []string) error {
		b := &build{keyFlags: defineKeyFlags(flags), rate: 1e-4}
		rateFlag(flags, &b.rate, "the `share` of other keys that the filter may find by mistake")
		keysFlag(flags, &b.keys, "size a filter of -kind bloom for `N` keys, and not for those in the lists")
		flags.StringVar(&b.kind, "kind", "ribbon", "the `name` ribbon or bloom")
		flags.StringVar(&b.output, "o", "", outputUsage)
		flags.Func("memory", "the most memory for building a ribbon, a `size` from 64M up (default 1G)", func(text string) (err error) {
			if b.memory, err = parseSize(text); err == nil && b.memory < leastMemory {
				err = errors.New("the least is 64M")
			}
			return err
		})
		return b.run
	},
}

const leastMemory = 64 << 20

type build struct {
	keyFlags     *keyFlags
	rate         float64
	kind, output string
	keys, memory uint64 // 0 if the flag was not given
}

func (b *build) run(p *process, lists []string) error {
	format, err := b.keyFlags.resolve(lines.Unstated)
	if err != nil {
		return err
	}
	var write func(context.Context, *process, *input) error
	switch {
	case b.kind != "ribbon" && b.kind != "bloom":
		return usagef("-kind is ribbon or bloom, and not %q", b.kind)
	case b.kind == "ribbon" && b.keys != 0:
		return usagef("-keys needs -kind bloom: a ribbon always has the size of its keys")
	case b.kind == "ribbon":
		write = b.writeRibbon
	case b.memory != 0:
		return usagef("-memory is only for a ribbon; with -keys, -kind bloom takes no more memory than the filter")
	case b.keys != 0:
		write = b.writeSized
	default:
		write = b.writeFitted
	}
	ctx, release := catchInterrupts()
	defer release()
	if err := p.checkOutput(b.output); err != nil {
		return err
	}
	in, err := p.newInput(lists, format)
	if err != nil {
		return err
	}
	if old, err := os.Stat(b.output); err == nil && b.output != toStdout && in.has(old) {
		return fmt.Errorf("%s is one of the lists, and -o would replace it", b.output)
	}
	if b.keyFlags.name != "lines" {
		in.notUTF8 = func(_ string, _ int, key []byte) error { // the same word in UTF-8 would not be found
			return fmt.Errorf("%.60q is not UTF-8, so the list is in another encoding or binary; "+
				"convert it, as with iconv, or give -format lines to take the bytes of each line as they are", key)
		}
	}
	return write(ctx, p, in)
}

// gather passes the hashes of all keys to add, and returns their number. Each list must have one: that
// the others have arrived makes a failed download only harder to notice.
func gather(ctx context.Context, p *process, in *input, add func(*batch) error) (keys uint64, err error) {
	perList := make([]uint64, len(in.paths))
	err = in.each(ctx, p, func(b *batch) error {
		perList[b.list] += uint64(len(b.hashes))
		return add(b)
	})
	if err != nil {
		return 0, err
	}
	var empty []string
	for i, n := range perList {
		if keys += n; n == 0 {
			empty = append(empty, lines.Name(in.paths[i]))
		}
	}
	if empty != nil {
		return 0, fmt.Errorf("%s: the list is empty: there are no keys in it, so no filter was written", strings.Join(empty, ", "))
	}
	return keys, nil
}

func (b *build) writeRibbon(ctx context.Context, p *process, in *input) error {
	work := &task{verb: "building"}
	builder, err := ribbon.NewLargeBuilder(ribbon.LargeConfig{
		Rate:        b.rate,
		MemoryBytes: b.memory,
		TempDir:     cmp.Or(folderOf(followLinks(b.output)), "."), // the system's is often memory
		Progress: func(done, total uint64) {
			work.total.Store(total)
			work.done.Store(done)
		},
	})
	if err != nil {
		return usagef("%w; -kind bloom takes other rates", err)
	}
	// Closing ends a call that is running. It can only fail to remove a file that has no name.
	closeBuilder := func() { _ = builder.Close() }
	defer closeBuilder()
	defer context.AfterFunc(ctx, closeBuilder)()

	keys, err := gather(ctx, p, in, func(b *batch) error { return builder.AddHashBatch(b.hashes) })
	if err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	work.items.Store(keys)
	return p.save(ctx, b.output, builder, work)
}

// writeSized makes a plain filter for -keys, whose shape does not depend on the lists.
func (b *build) writeSized(ctx context.Context, p *process, in *input) error {
	f, err := bloom.New(b.keys, b.rate, bloom.WithExactSize())
	if err != nil {
		return err
	}
	_, err = gather(ctx, p, in, func(b *batch) error {
		f.TestAndAddHashBatch(b.hashes, b.found) // unlike an add, it does not count repeats
		return nil
	})
	if err != nil {
		return err
	}
	p.warnIfOverfull(f)
	return p.save(ctx, b.output, f, writing(f.Params().Bytes()))
}

// writeFitted makes a plain filter for the distinct keys.
func (b *build) writeFitted(ctx context.Context, p *process, in *input) error {
	builder, err := bloom.NewBuilderForRate(b.rate)
	if err != nil {
		return err
	}
	_, err = gather(ctx, p, in, func(b *batch) error {
		for _, h := range b.hashes {
			builder.AddHash(h)
		}
		return nil
	})
	if err != nil {
		return err
	}
	data, err := finish(ctx, p, builder)
	if err != nil {
		return err
	}
	return p.save(ctx, b.output, bytes.NewReader(data), writing(uint64(len(data))))
}

// finish does not wait for the builder after an interrupt, and returns as an error what that panics with.
func finish(ctx context.Context, p *process, builder *bloom.Builder) ([]byte, error) {
	defer p.console.show(&task{verb: "building"})()
	finished, failed := make(chan []byte, 1), make(chan error, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				err, _ := cause.(error)
				if !errors.Is(err, bloom.ErrTooLarge) {
					panic(cause)
				}
				failed <- err
			}
		}()
		finished <- builder.Finish(nil)
	}()
	select {
	case data := <-finished:
		return data, nil
	case err := <-failed:
		return nil, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
