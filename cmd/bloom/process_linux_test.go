package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/bloom/bloom/internal/testkit"
)

// TestBuiltCommand has what only a real process shows: pipes, signals, locks and a terminal.
func TestBuiltCommand(t *testing.T) {
	testkit.SkipIfShort(t)
	bloom := program(filepath.Join(t.TempDir(), "bloom"))
	text, err := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", string(bloom), ".").CombinedOutput()
	require.NoError(t, err, "%s", text)
	for name, test := range map[string]func(*testing.T){
		"each line shows at once":              bloom.showsEachLineAtOnce,
		"a closed pipe ends it quietly":        bloom.endsQuietlyOnAClosedPipe,
		"dedup saves on a signal":              bloom.savesOnASignal,
		"dedup that cannot write loses none":   bloom.losesNoLineInAFullPipe,
		"a second run on a state is refused":   bloom.refusesASecondRun,
		"an interrupt leaves no file":          bloom.leavesNoFileOnAnInterrupt,
		"progress is only for a terminal":      bloom.showsProgressOnATerminal,
		"a list is not its own output":         bloom.refusesToReadItsOutput,
		"the spill is beside the output":       bloom.spillsBesideTheOutput,
		"the manual's session is what it does": bloom.doesWhatTheManualShows,
	} {
		t.Run(name, func(t *testing.T) {
			inEmptyFolder(t)
			test(t)
		})
	}
}

type program string

// A child is a running command with pipes to and from it.
type child struct {
	*exec.Cmd
	stdin  io.WriteCloser
	stdout io.ReadCloser
	lines  *bufio.Reader
	stderr strings.Builder
}

// start runs a command line. Standard error goes to the terminal, if there is one.
func (p program) start(t *testing.T, line string, terminal *os.File) *child {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute) // ends a test that would hang
	t.Cleanup(cancel)
	c := &child{Cmd: exec.CommandContext(ctx, string(p), strings.Fields(line)...)}
	c.Env = append(os.Environ(), "TMPDIR=/no/such/folder")
	c.stdin, c.stdout = testkit.Must(c.StdinPipe()), testkit.Must(c.StdoutPipe())
	if c.lines, c.Stderr = bufio.NewReader(c.stdout), &c.stderr; terminal != nil {
		c.Stderr = terminal
	}
	require.NoError(t, c.Start())
	return c
}

// answers sends text, and waits for a line.
func (c *child) answers(t *testing.T, text, want string) {
	t.Helper()
	testkit.Must(io.WriteString(c.stdin, text))
	require.Equal(t, want, testkit.Must(c.lines.ReadString('\n')))
}

func (c *child) finish(t *testing.T) {
	t.Helper()
	require.NoError(t, c.stdin.Close())
	require.NoError(t, c.Wait(), c.stderr.String())
	require.Empty(t, c.stderr.String())
}

// stop requires that the signal ends the process, in silence.
func (c *child) stop(t *testing.T, s syscall.Signal) {
	t.Helper()
	require.NoError(t, c.Process.Signal(s))
	require.EqualError(t, c.Wait(), "signal: "+s.String())
	require.Empty(t, c.stderr.String())
}

func (p program) showsEachLineAtOnce(t *testing.T) {
	output(t, "a\nb\n", "build -o f")
	for _, line := range []string{"dedup", "dedup -field 1", "dedup -state s -keys 10", "check f"} {
		c := p.start(t, line, nil)
		c.answers(t, "a\n", "a\n")
		c.answers(t, "\nb\r\nthe start of a li", "b\r\n")
		require.NoError(t, c.Process.Kill())
		require.Error(t, c.Wait())
	}
}

func (p program) endsQuietlyOnAClosedPipe(t *testing.T) {
	output(t, "a\nb\n", "build -o f")
	for _, line := range []string{"dedup", "dedup -state s -keys 10", "check f"} {
		c := p.start(t, line, nil)
		c.answers(t, "a\n", "a\n")
		require.NoError(t, c.stdout.Close())
		testkit.Must(io.WriteString(c.stdin, "b\n"))
		require.EqualError(t, c.Wait(), "exit status 141")
		require.Empty(t, c.stderr.String())
	}
	require.Equal(t, "b\n", output(t, "b\n", "dedup -state s"))
	requireFiles(t, "f", "s")
}

// catchable leaves out a signal that this process was told to ignore, as its children then do.
func catchable() (all []syscall.Signal) {
	for _, s := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) {
			all = append(all, s)
		}
	}
	return all
}

func (p program) savesOnASignal(t *testing.T) {
	for _, s := range catchable() {
		c, line := p.start(t, "dedup -state s -keys 10", nil), s.String()+"\n"
		c.answers(t, line, line)
		c.stop(t, s)
		require.Empty(t, output(t, line, "dedup -state s"))
		requireFiles(t, "s")
	}
}

func (p program) losesNoLineInAFullPipe(t *testing.T) {
	const n, line = 100_000, "dedup -rate 1e-10 -keys 100k -state s list"
	write(t, "list", numbered(0, n))
	c := p.start(t, line, nil)
	var first strings.Builder
	testkit.Must(io.CopyN(&first, c.lines, 300_000))
	require.NoError(t, c.Process.Signal(syscall.SIGTERM))
	require.Eventually(t, func() bool { return !exists("s.lock") }, time.Minute, time.Millisecond)
	testkit.Must(io.Copy(&first, c.lines))
	require.Error(t, c.Wait())

	second := output(t, "", line)
	require.True(t, strings.HasPrefix(numbered(0, n), first.String()) && strings.HasSuffix(numbered(0, n), second))
	require.GreaterOrEqual(t, first.Len()+len(second), len(numbered(0, n)))
	require.Less(t, len(second), len(numbered(0, n)), "the first run has saved")
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (p program) refusesASecondRun(t *testing.T) {
	require.NoError(t, os.Symlink("s", "link"))
	c := p.start(t, "dedup -state link -keys 10", nil)
	c.answers(t, "a\n", "a\n")
	for _, path := range []string{"s", "link", testkit.Must(filepath.Abs("s"))} {
		requireError(t, "b\n", "dedup -state "+path, "in use by another run")
	}
	c.finish(t)

	c = p.start(t, "dedup -state s", nil)
	c.answers(t, "a\nb\n", "b\n")
	c.stop(t, syscall.SIGKILL)
	require.Equal(t, "b\n", output(t, "a\nb\n", "dedup -state s"), "a killed run holds no lock")
}

func (p program) leavesNoFileOnAnInterrupt(t *testing.T) {
	write(t, "f", "the old one")
	for _, s := range catchable() {
		c := p.start(t, "build -o f", nil)
		testkit.Must(io.WriteString(c.stdin, numbered(0, 30_000))) // more than the pipe holds, so it is reading
		c.stop(t, s)
	}

	// In the middle of writing.
	ctx, cancel := context.WithCancelCause(t.Context())
	stop := interruption{os.Interrupt}
	err := (&process{console: new(console)}).save(ctx, "f", writerTo(func(w io.Writer) (int64, error) {
		testkit.Must(io.WriteString(w, "the first half"))
		cancel(stop)
		require.ErrorIs(t, testkit.ErrorOf(io.WriteString(w, "the second")), stop)
		return 0, nil
	}), writing(0))
	require.ErrorIs(t, err, stop)
	require.Equal(t, "the old one", read(t, "f"))
	requireFiles(t, "f")
}

// openTerminal returns the side that a program writes to, and what appears on the screen.
func openTerminal(t *testing.T) (terminal *os.File, screen *bufio.Reader) {
	t.Helper()
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip("there are no terminals:", err)
	}
	fd := int(master.Fd())
	require.NoError(t, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	terminal = testkit.Must(os.OpenFile(fmt.Sprint("/dev/pts/", testkit.Must(unix.IoctlGetUint32(fd, unix.TIOCGPTN))), os.O_RDWR|unix.O_NOCTTY, 0))
	t.Cleanup(func() { _, _ = terminal.Close(), master.Close() })
	return terminal, bufio.NewReader(master)
}

func awaitOnScreen(t *testing.T, screen *bufio.Reader, pattern string) {
	t.Helper()
	for wanted, line := regexp.MustCompile(pattern), ""; !wanted.MatchString(line); {
		var err error
		line, err = screen.ReadString('\r')
		require.NoError(t, err, "%q never appeared", pattern)
	}
}

// showsProgressOnATerminal makes the work long by not reading its output.
func (p program) showsProgressOnATerminal(t *testing.T) {
	list := numbered(0, 200_000)
	write(t, "list", list)
	terminal, screen := openTerminal(t)
	silent, shown := p.start(t, "dedup -rate 1e-10 list", nil), p.start(t, "dedup -rate 1e-10 list", terminal)
	require.NoError(t, terminal.Close())
	awaitOnScreen(t, screen, `^reading: \d+%, \S+ lines, \S+ [kM]B, \S+ [kM]?B/s, \S+s left *\r`)
	for _, c := range []*child{silent, shown} {
		require.Equal(t, list, string(testkit.Must(io.ReadAll(c.lines))))
		c.finish(t)
	}
	rest, _ := io.ReadAll(screen) // it ends in an error, as the other side is closed
	require.Regexp(t, `(^|\r) {20,}\r$`, string(rest), "the line is taken away")

	terminal, screen = openTerminal(t)
	c := p.start(t, "build -rate 1e-9 -o -", terminal)
	require.NoError(t, terminal.Close())
	testkit.Must(io.WriteString(c.stdin, list))
	awaitOnScreen(t, screen, `^reading: 200k lines, \S+ MB, \S+ [kM]?B/s, \S+s so far`)
	require.NoError(t, c.stdin.Close())
	awaitOnScreen(t, screen, `^building: \d+%, \S+ keys/s, \S+s left`)
	c.stop(t, syscall.SIGTERM)
}

func (p program) refusesToReadItsOutput(t *testing.T) {
	write(t, "list", "a\n")
	text, err := exec.CommandContext(t.Context(), "sh", "-c", `"$0" dedup list >>list`, string(p)).CombinedOutput()
	require.EqualError(t, err, "exit status 2")
	require.Contains(t, string(text), "also one of the lists")
}

func (p program) spillsBesideTheOutput(t *testing.T) {
	testkit.SkipUnlessLong(t)
	require.NoError(t, os.Mkdir("out", 0o700))
	c := p.start(t, "build -memory 64M -o out/f", nil)
	const n, step = 12_000_000, 100_000
	for i := 0; i < n; i += step {
		testkit.Must(io.WriteString(c.stdin, numbered(i, i+step)))
	}
	var open string
	for _, link := range testkit.Must(filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", c.Process.Pid))) {
		open += testkit.Must(os.Readlink(link)) + "\n"
	}
	require.Regexp(t, `/out/.*\(deleted\)`, open)
	c.finish(t)
	require.EqualValues(t, n, infoOf(t, "out/f").Keys)
	require.LessOrEqual(t, int(c.ProcessState.SysUsage().(*syscall.Rusage).Maxrss), 96<<10, "KiB resident")
}

// doesWhatTheManualShows runs each line that starts with "$ ", and compares what follows it.
func (p program) doesWhatTheManualShows(t *testing.T) {
	pages := read(t, filepath.Join(root, "README.md")) + read(t, filepath.Join(root, "docs/command.md"))
	sessions := regexp.MustCompile("(?s)```console\n(.*?)```").FindAllStringSubmatch(pages, -1)
	require.NotEmpty(t, sessions)
	t.Setenv("PATH", filepath.Dir(string(p))+":"+os.Getenv("PATH"))
	for _, session := range sessions {
		for _, step := range strings.Split("\n"+session[1], "\n$ ")[1:] {
			line, want, _ := strings.Cut(step, "\n")
			got, err := exec.CommandContext(t.Context(), "sh", "-c", line).CombinedOutput()
			require.NoError(t, err, "%s: %s", line, got)
			require.Equal(t, strings.TrimSpace(want), strings.TrimSpace(string(got)), line)
		}
	}
}
