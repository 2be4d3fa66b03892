package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/bloom/bloom/internal/safefile"
)

// toStdout is the -o that stands for standard output.
const toStdout = "-"

// writerTo makes content of a function.
type writerTo func(io.Writer) (int64, error)

func (f writerTo) WriteTo(w io.Writer) (int64, error) { return f(w) }

// checkOutput fails now if saving would fail after the work.
func (p *process) checkOutput(path string) error {
	_, toScreen := p.out.(screenWriter)
	switch {
	case path == "":
		return usagef("-o is missing, which names the file to write")
	case path == toStdout && toScreen:
		return usagef("a filter is binary, and standard output is a terminal; give -o a file")
	case path == toStdout:
		return nil
	}
	errWritable := errors.New("it can be written")
	err := replace(path, writerTo(func(io.Writer) (int64, error) { return 0, errWritable }))
	if errors.Is(err, errWritable) {
		return nil
	}
	return err
}

// save replaces the file at path in one step, or leaves it as it is if ctx ends first.
func (p *process) save(ctx context.Context, path string, content io.WriterTo, work *task) error {
	defer p.console.show(work)()
	watched := writerTo(func(w io.Writer) (int64, error) {
		n, err := content.WriteTo(watchedWriter{ctx, w, work})
		return n, cmp.Or(context.Cause(ctx), err)
	})
	if path != toStdout {
		return replace(path, watched)
	}
	written := make(chan error, 1)
	go func() { // a full pipe must not hold up an interrupt
		_, err := watched(p.out)
		written <- err
	}()
	select {
	case err := <-written:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// replace names path in an error, and not the temporary file.
func replace(path string, content io.WriterTo) error {
	err := safefile.Replace(path, content)
	if about := new(fs.PathError); errors.As(err, &about) && about.Error() == err.Error() {
		err = about.Err
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// writing returns the task of writing so many bytes.
func writing(size uint64) *task {
	work := &task{verb: "writing", inBytes: true}
	work.total.Store(size)
	return work
}

type watchedWriter struct {
	ctx  context.Context
	to   io.Writer
	work *task
}

func (w watchedWriter) Write(p []byte) (written int, err error) {
	const piece = 4 << 20
	for written < len(p) && err == nil {
		if err = context.Cause(w.ctx); err != nil {
			break
		}
		var n int
		n, err = w.to.Write(p[written:min(written+piece, len(p))])
		if written += n; w.work.inBytes {
			w.work.done.Add(uint64(n))
		}
	}
	return written, err
}

// followLinks returns the name that a save to path replaces, whether that exists or not.
func followLinks(path string) string {
	const mostLinks = 40 // saving reports a loop
	for range mostLinks {
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			next = folderOf(path) + next
		}
		path = next
	}
	return path
}

// folderOf ends in a separator, or is empty. It does not clean the path, since ".." after a link is not lexical.
func folderOf(path string) string {
	folder, _ := filepath.Split(path)
	return folder
}
