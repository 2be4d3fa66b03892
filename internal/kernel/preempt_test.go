package kernel_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

// unchecked are the routines that need no stack check.
var unchecked = []string{
	"addKeyAtomicAny", "addHashAtomicAny", // only a routine that has made the check jumps to them
	"storeRelease", // one store, which a caller makes after a call that has the check
}

// writtenOut is the STACK_CHECK of preempt_arm64.h, which TestKernelsEnterTheRuntime runs.
var writtenOut = regexp.MustCompile(`\tMOVD\t16\(g\), R4\n.*\tCMP\tR4, RSP\n.*\tBLS\t`)

// A routine without the check cannot be stopped where it begins. In a loop around it the collector
// then finds no place to stop the goroutine, and all others wait. This reads what the assembler made.
func TestEveryKernelCanBePreempted(t *testing.T) {
	testkit.SkipIfShort(t)
	for _, arch := range []string{"amd64", "arm64"} {
		if arch != runtime.GOARCH && !testkit.Thorough() {
			continue // its standard library would have to be compiled
		}
		packages, routines := assemblyOf(arch)
		require.Greater(t, len(routines), 5)
		build := exec.CommandContext(t.Context(), "go", append([]string{"build", "-asmflags=-S"}, packages...)...)
		build.Env = append(os.Environ(), "GOOS=linux", "GOARCH="+arch)
		listing, err := build.CombinedOutput()
		require.NoError(t, err, "%.3000s", listing)

		var seen []string
		heading := regexp.MustCompile(`(?m)^\S+\.(\w+) STEXT.*\n((?:\t.*\n)*)`)
		for _, routine := range heading.FindAllStringSubmatch(string(listing), -1) {
			name, checked := routine[1], strings.Contains(routine[2], "runtime.morestack") || writtenOut.MatchString(routine[2])
			assert.True(t, checked || slices.Contains(unchecked, name), "%s on %s has no stack check", name, arch)
			seen = append(seen, name)
		}
		require.ElementsMatch(t, routines, seen)
	}
}

// assemblyOf returns the folders of the root module that have assembly for an architecture, and its routines.
func assemblyOf(arch string) (folders, routines []string) {
	root := must(filepath.Abs(testkit.InRoot(".")))
	must(0, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if _, noModule := os.Stat(filepath.Join(path, "go.mod")); path != root && entry.IsDir() && (noModule == nil || entry.Name()[0] == '.') {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, "_"+arch+".s") {
			folders = append(folders, filepath.Dir(path))
			for _, text := range regexp.MustCompile(`(?m)^TEXT ·(\w+)`).FindAllStringSubmatch(string(must(os.ReadFile(path))), -1) {
				routines = append(routines, text[1])
			}
		}
		return err
	}))
	slices.Sort(folders)
	return slices.Compact(folders), routines
}
