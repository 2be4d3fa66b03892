package main

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/lines"
	"github.com/bloom/bloom/internal/testkit"
)

func TestDedupKeepsTheFirstOfEachInOrder(t *testing.T) {
	inEmptyFolder(t)
	const n = 15_000 // several batches, and several stages
	many := numbered(0, n/2) + numbered(n/4, n) + numbered(0, n)
	for _, memory := range []string{"-keys 100", "-keys 100 -state s", "-keys 20k -window 1h", "-keys 20k -window 1h -state s"} {
		for _, c := range []struct{ flags, list, want string }{
			{"", many, numbered(0, n)},
			{"", "", ""},
			{"", " b\r\n\r\na\nb \ncaf\xe9\nA\nb\nc", " b\r\na\ncaf\xe9\nA\nc\n"},
			{"-lower", "É\né\n", "É\n"},
			{"-field 2 -sep ;", "1;a\n\"2\n\";b\n3;\"a\"\n4;\n5;\n", "1;a\n\"2\n\";b\n4;\n5;\n"},
			{"-format hosts", "# c\n::1 a b\n::1 B\n::1 a c\n::1 d d\n", "::1 a b\n::1 a c\n::1 d d\n"},
		} {
			require.NoError(t, os.RemoveAll("s"))
			require.Equal(t, c.want, output(t, c.list, "dedup -rate 1e-9 "+memory+" "+c.flags))
		}
	}
}

func TestStateCarriesTheKeys(t *testing.T) {
	inEmptyFolder(t)
	const line = "dedup -keys 10 -state s"
	write(t, "s", "")
	require.Equal(t, numbered(0, 100), output(t, numbered(0, 100), line))
	require.Equal(t, numbered(100, 200), output(t, numbered(0, 200), line))

	r := run("a\nb\x00\n", line) // what was printed before an error is saved
	require.Equal(t, result{statusError, "a\n", r.stderr}, r)
	require.Equal(t, "b\n", output(t, "a\nb\n", line))
	require.EqualValues(t, 202, infoOf(t, "s").Keys)
	requireFiles(t, "s")
}

const daily = "dedup -window 1d -keys 100 -state s"

func TestWindowForgetsAcrossRuns(t *testing.T) {
	inEmptyFolder(t)
	for _, c := range []struct {
		after      time.Duration
		list, want string
	}{
		{0, "a\nb\na\n", "a\nb\n"},
		{6*time.Hour - 1, "a\nc\n", "c\n"},
		{23 * time.Hour, "a\nc\n", ""}, // which does not renew them
		{30*time.Hour - 1, "a\nc\n", ""},
		{30 * time.Hour, "a\nc\na\n", "a\nc\n"},
		{1000 * time.Hour, "a\nb\n", "a\nb\n"},
	} {
		require.Equal(t, result{stdout: c.want}, runAt(c.after, c.list, daily), c.after)
	}
	d := infoOf(t, "s")
	require.Equal(t, []uint64{2, 0, 0, 0, 0}, d.Generations)
	require.Equal(t, "2026-02-11T16:00:00Z", d.Time)
}

func TestStoredTimeAheadOfTheClockIsSetBack(t *testing.T) {
	inEmptyFolder(t)
	const year = 365 * 24 * time.Hour
	require.Equal(t, result{stdout: "a\n"}, runAt(year, "a", daily))
	require.Equal(t, result{}, runAt(year-30*time.Second, "a", daily), "clocks differ a little")
	r := runAt(0, "", daily)
	require.Zero(t, r.status)
	require.Regexp(t, "^bloom: warning: the stored time, 2027-01-01T00:00:00Z, is ahead of the clock.*\n$", r.stderr)
	require.Equal(t, result{}, runAt(time.Hour, "a", daily))
	require.Equal(t, result{stdout: "a\n"}, runAt(30*time.Hour, "a", daily))
}

func TestOverfullGenerationGetsAWarningAtItsFirstKeyTooMany(t *testing.T) {
	inEmptyFolder(t)
	const warning = "^bloom: warning: a generation is overfull: more than -keys 100 .*\n$"
	output(t, "", daily)
	room := int(infoOf(t, "s").MaxKeys / generations)
	output(t, numbered(0, room), daily)
	require.Empty(t, runAt(6*time.Hour, numbered(room, 2*room), daily).stderr)
	require.Regexp(t, warning, runAt(6*time.Hour, "one more", daily).stderr)
	require.Regexp(t, warning, runAt(35*time.Hour, "", daily).stderr, "it is still there")
	require.Empty(t, runAt(36*time.Hour, "", daily).stderr)

	require.Regexp(t, warning, run(numbered(0, 30_000), "dedup -window 1h -keys 100").stderr)
}

func TestRateThatTheHashCannotKeepGetsAWarning(t *testing.T) {
	const line = "dedup -keys 100 -rate 1e-15"
	output(t, numbered(0, 1000), line)
	require.Regexp(t, "^bloom: warning: the filter is overfull.*-rate 1e-15.*\n$", run(numbered(0, 30_000), line).stderr)
}

func TestStateOfOtherSettingsIsRefusedAndKept(t *testing.T) {
	inEmptyFolder(t)
	output(t, "a", daily)
	output(t, "a", "dedup -keys 100 -rate 0.01 -state growing")
	output(t, "a", "build -o ribbon")
	write(t, "list", "a list, named by mistake")
	write(t, "damaged", flipped(read(t, "growing")))
	require.NoError(t, bloom.Save("foreign", testkit.Must(bloom.NewRotating(100, 0.01, 5))))
	for _, c := range [][3]string{
		{"s", "-keys 100", "with -window 24h0m0s"},
		{"s", "-keys 100 -window 1h", "with -window 24h0m0s"},
		{"s", "-keys 200 -window 24h", "another -keys or -rate"},
		{"s", "-keys 100 -window 24h -rate 1e-7", "another -keys or -rate"},
		{"growing", "-rate 0.01 -window 1h", "with no -window"},
		{"growing", "", "with -rate 0.01, and cannot keep to 1e-6"},
		{"ribbon", "", "not a state"},
		{"list", "", "not a filter"},
		{"damaged", "-rate 0.01", "corrupt"},
		{"foreign", "", "has not made"},
	} {
		before := read(t, c[0])
		requireError(t, "b", "dedup -state "+c[0]+" "+c[1], c[2])
		require.Equal(t, before, read(t, c[0]))
	}
	requireFiles(t, "s", "growing", "ribbon", "list", "damaged", "foreign")
}

func TestLinesThatCouldNotBeWrittenAreNotSaved(t *testing.T) {
	inEmptyFolder(t)
	var stderr strings.Builder
	p := &process{in: strings.NewReader("a\n"), out: &testkit.FailingWriter{Err: testkit.ErrDisk}, console: &console{to: &stderr}, now: time.Now}
	require.Equal(t, statusError, p.run(strings.Fields("dedup -keys 10 -state s")))
	require.NotEmpty(t, stderr.String())
	require.Equal(t, "a\n", output(t, "a\n", "dedup -keys 10 -state s"))
}

func TestStateIsSavedOnATimer(t *testing.T) {
	inEmptyFolder(t)
	stdin, typist := io.Pipe()
	p := &process{in: stdin, out: io.Discard, console: &console{to: io.Discard}, now: time.Now}
	d := &dedup{memory: memorySettings{rate: 1e-6, keys: 10}, state: "s", saveEvery: time.Millisecond}
	in, seen := testkit.Must(p.newInput(nil, lines.Format{})), testkit.Must(p.newMemory(d.memory))
	done := make(chan error)
	go func() { done <- d.runWithState(context.Background(), p, in, seen) }()
	testkit.Must(io.WriteString(typist, "a\n"))
	require.Eventually(t, func() bool { return run("a", "check s").status == 0 }, time.Minute, time.Millisecond)
	require.NoError(t, errors.Join(typist.Close(), <-done))
}
