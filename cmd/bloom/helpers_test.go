package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

var midnight = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// root is taken before any test leaves this folder.
var root = testkit.Must(filepath.Abs(testkit.InRoot(".")))

// A result is what one run leaves to a shell.
type result struct {
	status         int
	stdout, stderr string
}

// runAt runs a command line in this process, some time after midnight.
func runAt(after time.Duration, stdin, line string) result {
	var stdout, stderr strings.Builder
	p := &process{
		in: strings.NewReader(stdin), out: &stdout, console: &console{to: &stderr},
		now: func() time.Time { return midnight.Add(after) },
	}
	status := p.run(strings.Fields(line))
	return result{status, stdout.String(), stderr.String()}
}

func run(stdin, line string) result { return runAt(0, stdin, line) }

// output requires a run that succeeds and has nothing to warn of.
func output(t *testing.T, stdin, line string) string {
	t.Helper()
	r := run(stdin, line)
	require.Equal(t, result{stdout: r.stdout}, r, line)
	return r.stdout
}

// requireError requires a run that fails, prints nothing, and has a message that matches cause.
func requireError(t *testing.T, stdin, line, cause string) {
	t.Helper()
	r := run(stdin, line)
	require.Equal(t, result{status: statusError, stderr: r.stderr}, r, line)
	require.Regexp(t, "^bloom: .*"+cause, r.stderr, line)
	require.NotContains(t, r.stderr, ": bloom: ")
}

func inEmptyFolder(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
}

func write(t *testing.T, path, content string) {
	t.Helper()
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(content)
}

// requireFiles requires that the folder has no other files, not even hidden ones.
func requireFiles(t *testing.T, names ...string) {
	t.Helper()
	found, err := filepath.Glob("*")
	require.NoError(t, err)
	require.ElementsMatch(t, names, found)
}

func numbered(from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&text, "key-%d\n", i)
	}
	return text.String()
}

func gzipped(text string) string {
	var b bytes.Buffer
	z, _ := gzip.NewWriterLevel(&b, gzip.BestSpeed)
	_, _ = z.Write([]byte(text))
	_ = z.Close()
	return b.String()
}
