package main

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/examples/internal/cli"
)

func command(input string, args ...string) (string, error) {
	var out strings.Builder
	err := run(&out, strings.NewReader(input), args)
	return out.String(), err
}

func built(t *testing.T, text string) (filter, list string, err error) {
	t.Helper()
	filter, list = filepath.Join(t.TempDir(), "hosts.bloom"), filepath.Join(t.TempDir(), "hosts.txt")
	require.NoError(t, os.WriteFile(list, []byte(text), 0o600))
	_, err = command("", "build", filter, list)
	return filter, list, err
}

func TestBuildThenCheck(t *testing.T) {
	filter, _, err := built(t, "\ufeffbad.example \r\n\r\ncafé.example")
	require.NoError(t, err)
	out, err := command("", "check", filter, "bad.example", "good.example")
	require.NoError(t, err)
	require.Equal(t, "blocked\tbad.example\nallowed\tgood.example\n", out)
	out, err = command("café.example\r\n", "check", filter)
	require.NoError(t, err)
	require.Equal(t, "blocked\tcafé.example\n", out)
}

func TestCheckReadsWhatBuildReads(t *testing.T) {
	const want = "blocked\tab\nblocked\tcé\n"
	filter := filepath.Join(t.TempDir(), "hosts.bloom")
	for _, text := range []string{
		"ab\rcé\r", "\ufeffab\u200b\r\n\u00a0cé", "\xff\xfea\x00b\x00\r\x00\n\x00c\x00\xe9\x00", "\x00a\x00b\x00\n\x00c\x00\xe9",
	} {
		_, err := command(text, "build", filter, "-")
		require.NoError(t, err)
		for _, keys := range [][]string{nil, {"-"}, {"ab", "cé"}, {"ab\rcé"}} {
			out, err := command(text, append([]string{"check", filter}, keys...)...)
			require.NoError(t, err)
			require.Equal(t, want, out, "%q", text)
		}
	}
	for _, key := range []string{"-", "c\xe9"} {
		out, err := command("c\xe9", "check", filter, key)
		require.ErrorContains(t, err, "not UTF-8")
		require.Empty(t, out)
	}

	data, err := os.ReadFile(filter)
	require.NoError(t, err)
	out, err := command(string(data), "check", "-", "ab", "cé")
	require.NoError(t, err)
	require.Equal(t, want, out)
	_, err = command("", "check", "-", "ab")
	require.ErrorContains(t, err, "is empty")
}

func TestReplacedFileIsUnmappedAtOnce(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("reads /proc")
	}
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	filter, hosts, err := built(t, "bad.example")
	require.NoError(t, err)
	list := &blocklist{path: filter}
	for range 5 {
		_, err := command("", "build", filter, hosts)
		require.NoError(t, errors.Join(err, list.refresh()))
	}
	require.NoError(t, bloom.Save(filter, strings.NewReader(damaged(t, filter))))
	require.ErrorIs(t, list.refresh(), bloom.ErrCorrupt)
	maps, err := os.ReadFile("/proc/self/maps")
	require.NoError(t, err)
	require.Equal(t, 1, strings.Count(string(maps), filter))
	require.NoError(t, list.swap(nil))
}

// damaged returns the bytes of a filter with its first block cleared.
func damaged(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	clear(data[64:128])
	return string(data)
}

func TestBadInputIsRefused(t *testing.T) {
	_, list, err := built(t, "fine\ncaf\xe9.example\n")
	require.ErrorContains(t, err, `line 2: "caf\xe9.example" is not UTF-8`)
	_, err = command("", "build", list, list)
	require.ErrorContains(t, err, "will not replace")
	_, _, err = built(t, "\n \n")
	require.ErrorContains(t, err, "no keys in")
	for _, args := range [][]string{{"check"}, {"check", "-"}, {"build", "-", list}, {"demo", "more"}} {
		_, err = command("", args...)
		require.ErrorIs(t, err, cli.ErrUsage, args)
	}
}

func TestHostsFileIsRefusedAndNotMisread(t *testing.T) {
	for _, text := range []string{"# ads\n0.0.0.0 ads.example # banner\n", "one.example\n0.0.0.0\tads.example\n", "# ads\nads.example\n"} {
		filter, _, err := built(t, text)
		require.ErrorContains(t, err, "-format hosts")
		require.NoFileExists(t, filter)
	}
}

func TestDamagedReplacementKeepsTheOldFilter(t *testing.T) {
	filter, _, err := built(t, "bad.example")
	require.NoError(t, err)
	list := &blocklist{path: filter}
	require.NoError(t, list.refresh())

	require.NoError(t, bloom.Save(filter, strings.NewReader(damaged(t, filter))))
	failures := make(chan error, 1)
	defer list.follow(func(err error) { failures <- err })()
	require.ErrorIs(t, <-failures, bloom.ErrCorrupt)
	require.True(t, list.blocks("bad.example"))
}

func TestDemo(t *testing.T) {
	out, err := command("", "demo")
	require.NoError(t, err)
	require.Contains(t, out, "missed 0 listed hosts")
	require.Regexp(t, `as made +16777288 .*\nshrunk +131144 `, out)
}

func TestDocsShowTheSwapThatIsTested(t *testing.T) {
	page, err := os.ReadFile("../../docs/storing.md")
	require.NoError(t, err)
	source, err := os.ReadFile("swap.go")
	require.NoError(t, err)
	code := regexp.MustCompile("(?s)```go\n(func \\(b \\*blocklist\\).*?)```").FindSubmatch(page)
	require.NotNil(t, code)
	require.Contains(t, string(source), string(code[1]))
}
