package bloom

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestReadmeCodeIsTheCheckedExample(t *testing.T) {
	text := func(path string) string { return strings.Join(strings.Fields(string(must(os.ReadFile(path)))), " ") }
	code := regexp.MustCompile("func main\\(\\) (\\{.*?) \\} ```").FindStringSubmatch(text("README.md"))
	require.NotNil(t, code)
	require.Contains(t, text("example_test.go"), "func Example() "+code[1]+" // Output:")
}

// layers names the files of each layer below the exported types, from the bottom,
// as docs/design.md does.
var layers = []string{`^(blocked|hash|errors)\.go$`, `^(params|stats)\.go$`, `^(kernel|prefetch)`, `^(core|source)`, `^store`}

func layerOf(file string) int {
	for i, pattern := range layers {
		if regexp.MustCompile(pattern).MatchString(file) {
			return i
		}
	}
	return len(layers)
}

func TestNoLayerUsesOneAboveIt(t *testing.T) {
	skipIfShort(t)
	for _, arch := range []string{"amd64", "arm64", "riscv64"} {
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
