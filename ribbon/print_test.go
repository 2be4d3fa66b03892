package ribbon

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestABuilderPrintsOneLine(t *testing.T) {
	byRate, byBits := must(NewBuilder(0.01)), must(NewBuilderForBits(7.5))
	finish(byRate, randomHashes(1, 3000))
	byBits.AddString("a")
	byBits.AddString("b")
	for text, b := range map[string]*Builder{
		"ribbon.Builder: 0 keys so far, false-positive rate 0.01": byRate,
		"ribbon.Builder: 2 keys so far, 7.5 bits per key":         byBits,
		"ribbon.Builder: zero":                                    {},
	} {
		require.Equal(t, text+" "+text+" {B:"+text+"}", fmt.Sprintf("%v %v %+v", b, *b, struct{ B Builder }{*b}))
	}
}

func TestALogGetsOneLineOfAView(t *testing.T) {
	v := must(NewView(forRate(0.01, randomHashes(2, 1000))))
	var log strings.Builder
	slog.New(slog.NewJSONHandler(&log, nil)).Info("", "pointer", v, "value", *v)
	require.Contains(t, log.String(), fmt.Sprintf(`"pointer":%q,"value":%[1]q}`, v.String()))
}
