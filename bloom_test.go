package bloom

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"os/exec"
	"regexp"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func TestHotMethodsInline(t *testing.T) {
	testkit.SkipUnlessThorough(t)
	if runtime.GOARCH != "amd64" || kernel.Best == kernel.Portable {
		t.Skip("only the amd64 kernels take a key in one call")
	}
	out, err := exec.CommandContext(t.Context(), "go", "build", "-gcflags=-m", ".", "./internal/kernel").CombinedOutput()
	require.NoError(t, err, "%s", out)
	for _, name := range []string{
		"(*core).Test", "(*core).TestString", "(*core).TestHash",
		"(*Filter).Add", "(*Filter).AddString", "(*Filter).AddHash", "(*Layout).BlockOf",
		"(*AtomicFilter).Add", "(*AtomicFilter).TestAndAdd", "(*ShardedAtomicFilter).Add", "(*ShardedAtomicFilter).TestAndAdd",
		"(*stacked).Test",
	} {
		require.Contains(t, string(out), "can inline "+name+"\n")
	}
}

// layers names the files of each layer below the exported types, from the bottom,
// as docs/design.md does.
var layers = []string{`^(errors|params|stats)`, `^(blocked|core|source)`, `^store`}

func layerOf(file string) int {
	for i, pattern := range layers {
		if regexp.MustCompile(pattern).MatchString(file) {
			return i
		}
	}
	return len(layers)
}

func TestNoLayerUsesOneAboveIt(t *testing.T) {
	testkit.SkipIfShort(t)
	for _, arch := range []string{"amd64", "riscv64"} {
		target, positions := build.Default, token.NewFileSet()
		target.GOARCH = arch
		var files []*ast.File
		for _, name := range must(target.ImportDir(".", 0)).GoFiles {
			files = append(files, must(parser.ParseFile(positions, name, nil, 0)))
		}
		// Imports are left unresolved: only the package's own names matter here.
		info := &types.Info{Uses: map[*ast.Ident]types.Object{}}
		_, _ = (&types.Config{Error: func(error) {}}).Check("bloom", positions, files, info)
		require.Greater(t, len(info.Uses), 1000)
		for use, object := range info.Uses {
			from, to := positions.Position(use.Pos()).Filename, positions.Position(object.Pos()).Filename
			if to != "" {
				assert.GreaterOrEqual(t, layerOf(from), layerOf(to), "%s uses %s of %s", from, use.Name, to)
			}
		}
	}
}

func TestEveryTypeRefusesWhatTheMachineCannotHold(t *testing.T) {
	testkit.SkipIfHugeFits(t)
	_, scalable := NewScalable(1e11, 0.01)
	_, rotating := NewRotating(1e8, 0.01, 1000)
	_, counting := NewCounting(1e11, 0.01)
	for _, err := range []error{scalable, rotating, counting} {
		require.ErrorIs(t, err, ErrTooLarge)
	}
	require.Nil(t, nextStage(stack{{params: Params{Blocks: kernel.MaxBlocks / 2, MaxKeys: 1}}}, 0.01))

	// These never touch the blocks that they claim.
	huge := coreAt(must(New(1, 0.1)).array.Base, Params{Blocks: kernel.MaxBlocks, K: 8, Lines: 1})
	f := &Filter{writer{huge}}
	_, marshalled := f.MarshalBinary()
	_, shrunk := f.Shrink(0.1)
	_, locks := countingOn(huge.array.Base, huge.params)
	for _, err := range []error{marshalled, shrunk, locks, (&ShardedAtomicFilter{asked: 1 << 30}).adopt(huge)} {
		require.ErrorIs(t, err, ErrTooLarge)
	}
	require.Panics(t, func() { f.Snapshot() })
}

func must[T any](v T, err error) T { return testkit.Must(v, err) }
