package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync"
	"time"
)

// A console is standard error. It keeps the line of progress out of the way of messages, and
// is safe for concurrent use.
type console struct {
	to      io.Writer
	columns func() int // nil if it is no terminal
	started time.Time

	mu    sync.Mutex
	shown int // the length of the line of progress
}

func newConsole(file *os.File) *console {
	c := &console{to: file, started: time.Now()}
	if isTerminal(file) {
		c.columns = func() int {
			if n, _ := terminalColumns(file); n > 0 {
				return n
			}
			return 80
		}
	}
	return c
}

func isTerminal(file *os.File) bool {
	_, is := terminalColumns(file)
	return is
}

func (c *console) write(text string) {
	_, _ = io.WriteString(c.beside(c.to), text) // there is nowhere left to complain
}

// report prints an error. Those of the library have its name already, which is the command's too.
func (c *console) report(err error) {
	c.write("bloom: " + strings.ReplaceAll(strings.TrimPrefix(err.Error(), "bloom: "), ": bloom: ", ": ") + "\n")
}

func (c *console) warnf(format string, args ...any) {
	c.write("bloom: warning: " + fmt.Sprintf(format, args...) + "\n")
}

// withoutOp leaves the path and the cause of an error about a file. Which call failed is of no use to a user.
func withoutOp(err error) error {
	if about := new(fs.PathError); errors.As(err, &about) {
		return fmt.Errorf("%s: %w", about.Path, about.Err)
	}
	return err
}

// beside returns a writer to the same screen, which takes the line of progress away first.
func (c *console) beside(w io.Writer) io.Writer { return screenWriter{c, w} }

type screenWriter struct {
	console *console
	to      io.Writer
}

func (s screenWriter) Write(p []byte) (int, error) {
	s.console.mu.Lock()
	defer s.console.mu.Unlock()
	s.console.draw("")
	return s.to.Write(p)
}

// draw replaces the line of progress, and needs the lock. It overwrites with spaces, since
// not every terminal knows the escape codes.
func (c *console) draw(line string) {
	if line == "" && c.shown == 0 {
		return
	}
	text := "\r" + line + strings.Repeat(" ", max(0, c.shown-len(line)))
	if c.shown = len(line); line == "" {
		text += "\r"
	}
	_, _ = io.WriteString(c.to, text) // progress is not worth failing for
}

const (
	// quietTime is how long a command may take without being long work.
	quietTime  = 400 * time.Millisecond
	redrawTime = 100 * time.Millisecond
)

// show keeps the progress of work on a terminal until hide is called.
func (c *console) show(work *task) (hide func()) {
	if c.columns == nil {
		return func() {}
	}
	start, stop, stopped := time.Now(), make(chan struct{}), make(chan struct{})
	redraw := func(line string) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.draw(line[:min(len(line), c.columns()-1)]) // a line that wraps cannot be overwritten
	}
	go func() {
		defer close(stopped)
		ticker := time.NewTicker(redrawTime)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				if time.Since(c.started) >= quietTime {
					redraw(work.describe(time.Since(start)))
				}
			case <-stop:
				redraw("")
				return
			}
		}
	}()
	return sync.OnceFunc(func() {
		close(stop)
		<-stopped
	})
}
