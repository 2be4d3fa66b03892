package bloom

import (
	"bytes"
	"io"
	"math"
	"net/url"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

// loaders has the loader of a zero filter of each type, with a sample that it reads.
func loaders(yield func(sample string, l loader) bool) {
	_ = yield("k6", new(Filter).loader()) && yield("k6", new(AtomicFilter).loader()) && yield("k6", new(ShardedAtomicFilter).loader()) &&
		yield("counting", new(CountingFilter).loader()) && yield("scalable", new(ScalableFilter).loader()) && yield("rotating", new(RotatingFilter).loader())
}

func TestTrueClaimBeyondTheMachineIsTooLarge(t *testing.T) {
	testkit.SkipIfHugeFits(t)
	for sample, l := range loaders {
		endless := func() io.Reader {
			return io.MultiReader(bytes.NewReader(testkit.Claim(testkit.Golden(sample), kernel.MaxBlocks)), testkit.Zeros{})
		}
		for _, r := range []*stored.Reader{stored.NewStreamReader(endless()), stored.NewWholeReader(endless(), math.MaxInt64)} {
			require.ErrorIs(t, l.load(r), ErrTooLarge)
			require.Less(t, r.BytesRead(), int64(1<<20))
		}
	}
}

// A pipe given to Load is asked whether more follows the filter.
func TestOnlyEOFItselfEndsAPipe(t *testing.T) {
	for sample, l := range loaders {
		for _, cause := range []error{io.EOF, io.ErrUnexpectedEOF} {
			dropped := &url.Error{Op: "Get", URL: "filter", Err: cause}
			pipe := io.MultiReader(bytes.NewReader(testkit.Golden(sample)), iotest.ErrReader(dropped))
			testkit.RequirePassedOn(t, dropped, l.load(stored.NewWholeReader(pipe, stored.UnknownSize)))
		}
	}
}
