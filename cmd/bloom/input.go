package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/lines"
)

// A batch is some records, the hash of each key, and room for an answer to each.
type batch struct {
	lines.Batch
	list   int // its place among the lists
	hashes []uint64
	found  []bool
}

// An input is the lists of one command.
type input struct {
	paths  []string
	format lines.Format
	// notUTF8, if it is not nil, is told of the first key of each list that is in another encoding.
	notUTF8 func(path string, line int, key []byte) error

	files []fs.FileInfo // nil for a standard input that is no file
	size  uint64        // of all lists, or 0 if that is unknown
	typed bool          // one of them is the terminal
}

// newInput looks at every list, so that a wrong name shows before any work is done.
func (p *process) newInput(paths []string, format lines.Format) (*input, error) {
	if len(paths) == 0 {
		paths = []string{lines.Stdin}
	}
	in, sized := &input{paths: paths, format: format}, true
	for _, path := range paths {
		var (
			info fs.FileInfo
			err  error
		)
		if path != lines.Stdin {
			info, err = os.Stat(path)
		} else if file, ok := p.in.(*os.File); ok {
			info, _ = file.Stat() // reading will tell
			in.typed = isTerminal(file)
		}
		switch {
		case err != nil:
			return nil, withoutOp(err)
		case info != nil && info.IsDir():
			return nil, fmt.Errorf("%s: it is a folder, not a list", lines.Name(path))
		case info != nil && info.Mode().IsRegular():
			in.size += uint64(info.Size())
		default:
			sized = false
		}
		in.files = append(in.files, info)
	}
	if !sized {
		in.size = 0
	}
	return in, nil
}

// has reports whether one of the lists is that very file.
func (in *input) has(file fs.FileInfo) bool {
	return file.Mode().IsRegular() && slices.ContainsFunc(in.files, func(list fs.FileInfo) bool {
		return list != nil && os.SameFile(list, file)
	})
}

// checkNotOutput refuses "bloom check f list >>list", which would read its own output until the disk is full.
func (in *input) checkNotOutput(out io.Writer) error {
	if file, ok := out.(*os.File); ok {
		if info, err := file.Stat(); err == nil && in.has(info) {
			return errors.New("standard output is also one of the lists")
		}
	}
	return nil
}

// A feed reads, cuts and hashes on a goroutine of its own. So that work overlaps the filter's,
// and the command can be interrupted while it waits for input.
type feed struct {
	full  chan *batch // closed at the end, when err is set
	empty chan *batch // takes each batch back
	err   error
	stop  func()
}

// batchesAhead evens out the pace of the two goroutines.
const batchesAhead = 4

// start begins to read. The caller must call stop, which does not wait for a read that is blocked.
func (in *input) start(p *process) *feed {
	ctx, cancel := context.WithCancel(context.Background())
	work := &task{verb: "reading", inBytes: true}
	work.total.Store(in.size)
	hide := func() {}
	if !in.typed {
		hide = p.console.show(work)
	}
	f := &feed{full: make(chan *batch, batchesAhead), empty: make(chan *batch, batchesAhead), stop: func() { cancel(); hide() }}
	for range batchesAhead {
		f.empty <- new(batch)
	}
	go func() {
		defer close(f.full)
		for list, path := range in.paths {
			err := lines.With(path, p.in, func(r io.Reader) error {
				return f.read(ctx, lines.NewReader(meteredReader{r, work}, in.formatFor(path)), list, work)
			})
			if err != nil {
				f.err = withAdvice(err)
				return
			}
		}
	}()
	return f
}

func (in *input) formatFor(path string) lines.Format {
	format, told := in.format, false
	if in.notUTF8 != nil {
		format.NotUTF8 = func(key []byte, line int) error {
			if told {
				return nil
			}
			told = true
			return in.notUTF8(path, line, key)
		}
	}
	return format
}

func (f *feed) read(ctx context.Context, r *lines.Reader, list int, work *task) error {
	for {
		var b *batch
		select {
		case b = <-f.empty:
		case <-ctx.Done():
			return ctx.Err()
		}
		if err := r.Next(&b.Batch); err != nil {
			if f.empty <- b; errors.Is(err, io.EOF) {
				return nil
			}
			return err
		}
		n := len(b.Keys)
		b.list = list
		b.hashes, b.found = slices.Grow(b.hashes[:0], n)[:n], slices.Grow(b.found[:0], n)[:n]
		for i, key := range b.Keys {
			b.hashes[i] = bloom.Hash(key)
		}
		work.items.Add(uint64(b.Len()))
		f.full <- b
	}
}

// each calls use with every batch, in order, until ctx ends.
func (in *input) each(ctx context.Context, p *process, use func(*batch) error) error {
	f := in.start(p)
	defer f.stop()
	for {
		select {
		case b, ok := <-f.full:
			if !ok {
				return f.err
			}
			if err := use(b); err != nil {
				return err
			}
			f.empty <- b
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

type meteredReader struct {
	io.Reader
	work *task
}

func (m meteredReader) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	m.work.done.Add(uint64(n))
	return n, err
}
