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
