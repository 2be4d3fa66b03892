package cli

import (
	"bytes"
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

func TestFlagsMayStandAnywhereBeforeTwoDashes(t *testing.T) {
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	n := flags.Int("n", 0, "")
	operands, err := parse(flags, []string{"a", "-", "-n", "7", "b", "--", "-h", "--"})
	require.NoError(t, err)
	require.Equal(t, []string{"a", "-", "b", "-h", "--"}, operands)
	require.Equal(t, 7, *n)

	_, err = parse(flags, []string{"a", "-x"})
	require.ErrorIs(t, err, ErrUsage)
}

func TestEveryExampleExplainsItselfAndRefusesWhatItDoesNotKnow(t *testing.T) {
	testkit.SkipUnlessThorough(t)
	folder := t.TempDir()
	output, err := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-o", folder, "../../...").CombinedOutput()
	require.NoError(t, err, "%s", output)
	programs, err := os.ReadDir(folder)
	require.NoError(t, err)
	require.NotEmpty(t, programs)
	for _, program := range programs {
		name := strings.TrimSuffix(program.Name(), ".exe")
		run := func(args ...string) (status int, stdout, stderr string) {
			var out, complaint bytes.Buffer
			command := exec.CommandContext(t.Context(), filepath.Join(folder, program.Name()), args...)
			command.Stdout, command.Stderr = &out, &complaint
			_ = command.Run() // the status tells
			return command.ProcessState.ExitCode(), out.String(), complaint.String()
		}
		for _, args := range [][]string{{"-h"}, {"--help"}, {"check", "-h"}} {
			status, stdout, _ := run(args...)
			require.Zero(t, status, name)
			require.True(t, strings.HasPrefix(stdout, "usage: "+name), stdout)
		}
		status, _, stderr := run("-nonsense")
		require.Equal(t, 2, status, name)
		require.Regexp(t, "(?s)-nonsense.*usage: "+name, stderr)

		status, stdout, stderr := run("nonsense")
		require.NotZero(t, status, name)
		require.Empty(t, stdout)
		require.Contains(t, stderr, "nonsense")
	}
}
