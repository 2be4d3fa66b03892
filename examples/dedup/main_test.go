package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/examples/internal/cli"
)

var midnight = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func daily(t *testing.T) settings {
	t.Helper()
	return settings{24 * time.Hour, time.Hour, 100, 1e-6, filepath.Join(t.TempDir(), "seen.bloom"), func() time.Time { return midnight }}
}

// passed runs dedup once, some time after midnight, and returns its output and warnings.
func (s settings) passed(after time.Duration, input string, files ...string) (string, error) {
	var out strings.Builder
	s.now = func() time.Time { return midnight.Add(after) }
	err := s.run(context.Background(), &out, &out, strings.NewReader(input), files)
	return out.String(), err
}

func (s settings) requirePassed(t *testing.T, want string, after time.Duration, input string) {
	t.Helper()
	out, err := s.passed(after, input)
	require.NoError(t, err)
	require.Equal(t, want, out, "after %v", after)
}

func TestLinePassesOncePerWindowAcrossRestarts(t *testing.T) {
	s := daily(t)
	s.requirePassed(t, "a\nb\n", 0, "a\nb\n\na\n")
	s.requirePassed(t, "c\n", 6*time.Hour-1, "\xff\xfea\x00\r\x00c\x00")
	s.requirePassed(t, "", 23*time.Hour, "a\nc") // which does not renew them
	s.requirePassed(t, "", 30*time.Hour-1, "a\nc")
	s.requirePassed(t, "a\nc\n", 30*time.Hour, "a\nc\na")
	s.requirePassed(t, "a\nb\n", 1000*time.Hour, "a\nb\na")

	s.state = ""
	s.requirePassed(t, "a\n", 1000*time.Hour, "a\na")
}

func TestStateOfOtherSettingsIsRefusedAndKept(t *testing.T) {
	s := daily(t)
	s.requirePassed(t, "a\n", 0, "a")
	for _, change := range []func(*settings){
		func(s *settings) { s.window *= 2 }, func(s *settings) { s.keys *= 2 }, func(s *settings) { s.rate *= 10 },
	} {
		other := s
		change(&other)
		_, err := other.passed(0, "b")
		require.ErrorContains(t, err, "another -window, -keys or -rate")
	}
	s.requirePassed(t, "b\n", 0, "a\nb")

	require.NoError(t, os.WriteFile(s.state, []byte("a list, named by mistake"), 0o600))
	_, err := s.passed(0, "b")
	require.ErrorIs(t, err, bloom.ErrCorrupt)
}

func TestFailuresLoseNoLine(t *testing.T) {
	s := daily(t)
	_, closed := io.Pipe()
	require.NoError(t, closed.Close())
	require.ErrorIs(t, s.run(t.Context(), closed, io.Discard, strings.NewReader("a"), nil), io.ErrClosedPipe)

	out, err := s.passed(0, "a", "-", "no-such-file")
	require.ErrorIs(t, err, os.ErrNotExist)
	require.Equal(t, "a\n", out)
	s.requirePassed(t, "", 0, "a")

	s.state = filepath.Join(s.state+"-folder", "seen.bloom")
	out, err = s.passed(0, "b")
	require.ErrorIs(t, err, os.ErrNotExist)
	require.Empty(t, out)

	t.Chdir(t.TempDir())
	s.state = "-"
	_, err = s.passed(0, "b")
	require.ErrorIs(t, err, cli.ErrUsage)

	s.state, s.window = "", 0
	_, err = s.passed(0, "b")
	require.ErrorIs(t, err, cli.ErrUsage)
}

func numbers(from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintln(&text, i)
	}
	return text.String()
}

func TestTooManyLinesGetOneWarning(t *testing.T) {
	const warning = "more than -keys 100 lines"
	s := daily(t)
	for from := 0; from < 300; from += 10 { // in runs that are each too short to notice
		out, err := s.passed(0, numbers(from, from+10))
		require.NoError(t, err)
		if from < 90 || from > 200 {
			require.Equal(t, from > 200, strings.Contains(out, warning), from)
		}
	}

	// A burst that is forgotten before the next save.
	s, seen := daily(t), 0
	s.now = func() time.Time {
		seen++
		return midnight.Add(time.Duration(seen/300) * 2 * s.window)
	}
	var warnings strings.Builder
	require.NoError(t, s.run(t.Context(), io.Discard, &warnings, strings.NewReader(numbers(0, 310)), nil))
	require.Equal(t, 1, strings.Count(warnings.String(), warning))
}

func TestWarningComesWithTheFirstLineTooMany(t *testing.T) {
	s := daily(t)
	seen, err := s.open()
	require.NoError(t, err)
	room := int(seen.Params().MaxKeys)
	s.requirePassed(t, numbers(0, room), 0, numbers(0, room))
	out, err := s.passed(0, "one more")
	require.NoError(t, err)
	require.Contains(t, out, "more than -keys 100 lines")
}

func TestStoredTimeAheadOfTheClockIsSetBack(t *testing.T) {
	const year = 365 * 24 * time.Hour
	s := daily(t)
	s.requirePassed(t, "a\n", year, "a")
	s.requirePassed(t, "", year-clockSlack/2, "a")
	s.requirePassed(t, "dedup: the stored time, 2027-01-01T00:00:00Z, is ahead of the clock, 2026-01-01T00:00:00Z, and is set back\n", 0, "a")
	s.requirePassed(t, "", time.Hour, "a")
	s.requirePassed(t, "a\n", 30*time.Hour, "a")
}

func TestMain(m *testing.M) {
	if os.Getenv("DEDUP_AS_COMMAND") != "" {
		main()
		return
	}
	m.Run()
}

func TestStateIsSavedOnSIGTERMAndOnTheTimer(t *testing.T) {
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("signals a process")
	}
	for signal, saveEvery := range map[syscall.Signal]string{syscall.SIGTERM: "1h", syscall.SIGKILL: "5ms"} {
		state := daily(t).state
		command := exec.CommandContext(t.Context(), os.Args[0], "-keys", "100", "-state", state, "-save", saveEvery)
		command.Env = append(os.Environ(), "DEDUP_AS_COMMAND=1")
		in, err := command.StdinPipe()
		require.NoError(t, err)
		out, err := command.StdoutPipe()
		require.NoError(t, err)
		require.NoError(t, command.Start())
		_, err = io.WriteString(in, "a\n")
		require.NoError(t, err)
		line, err := bufio.NewReader(out).ReadString('\n')
		require.NoError(t, err)
		require.Equal(t, "a\n", line)

		saved := func() bool {
			var seen bloom.RotatingFilter
			return bloom.Load(state, &seen) == nil && seen.TestString("a")
		}
		if signal == syscall.SIGKILL {
			require.Eventually(t, saved, time.Minute, time.Millisecond)
		}
		require.NoError(t, command.Process.Signal(signal))
		require.Equal(t, signal == syscall.SIGTERM, command.Wait() == nil)
		require.True(t, saved())
	}
}
