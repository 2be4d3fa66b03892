package apitest

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

func TestReadmeCodeIsTheCheckedExample(t *testing.T) {
	text := func(path string) string {
		return strings.Join(strings.Fields(string(must(os.ReadFile(testkit.InRoot(path))))), " ")
	}
	code := regexp.MustCompile("func main\\(\\) (\\{.*?) \\} ```").FindStringSubmatch(text("README.md"))
	require.NotNil(t, code)
	require.Contains(t, text("example_test.go"), "func Example() "+code[1]+" // Output:")
}

func TestRecipesAreCutFromTheExamplesThatTheyName(t *testing.T) {
	page, examples := string(must(os.ReadFile(testkit.InRoot("docs/recipes.md")))), string(must(os.ReadFile(testkit.InRoot("example_test.go"))))
	recipes := regexp.MustCompile("(?s)\\(`(Example[^)]*)\\):\n\n```go\n(.*?)```").FindAllStringSubmatch(page, -1)
	require.Len(t, recipes, strings.Count(page, "```go"))
	for _, recipe := range recipes {
		source := ""
		for _, name := range regexp.MustCompile(`Example\w*`).FindAllString(recipe[1], -1) {
			source += regexp.MustCompile(`(?s)func ` + name + `\(\).*?\n}`).FindString(examples)
		}
		for line := range strings.Lines(recipe[2]) {
			if line = strings.TrimSpace(line); !strings.HasPrefix(line, "//") {
				require.Contains(t, source, line)
			}
		}
	}
}
