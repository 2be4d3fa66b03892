package apitest

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

func at(text string) time.Time { return must(time.Parse(time.RFC3339Nano, text)) }

func TestAdvanceRotatesAtEachMultiple(t *testing.T) {
	const day = 24 * time.Hour
	type step struct {
		now       string
		every     time.Duration
		rotations int
	}
	for name, steps := range map[string][]step{
		"boundaries": {
			{"2026-01-01T10:59:00Z", time.Hour, 0}, {"2026-01-01T10:59:59.999999999Z", time.Hour, 0},
			{"2026-01-01T11:00:00Z", time.Hour, 1}, {"2026-01-01T11:00:00Z", time.Hour, 0}, {"2026-01-01T13:30:00Z", time.Hour, 2},
		},
		"a first call on a boundary": {{"2026-01-01T10:00:00Z", time.Hour, 0}, {"2026-01-01T10:30:00Z", time.Hour, 0}},
		"a clock that steps back": {
			{"2026-01-01T10:30:00Z", time.Hour, 0}, {"2026-01-01T07:00:00Z", time.Hour, 0}, {"2026-01-01T08:00:00Z", time.Minute, 0},
			{"2026-01-01T10:59:00Z", time.Hour, 0}, {"2026-01-01T11:00:00Z", time.Hour, 1},
		},
		"a step back after a rotation": {
			{"2026-01-01T10:30:00Z", time.Hour, 0}, {"2026-01-01T12:30:00Z", time.Hour, 2}, {"2026-01-01T11:00:00Z", time.Minute, 0},
			{"2026-01-01T12:45:00Z", time.Hour, 0},
		},
		"jumps of years": {
			{"0001-01-01T00:00:00Z", day, 0}, {"0001-01-02T00:00:00Z", day, 1}, {"2026-01-01T00:00:00Z", time.Nanosecond, 4},
			{"9999-01-01T12:00:00Z", day, 4}, {"9999-01-01T23:59:59Z", day, 0}, {"9999-01-02T00:00:00Z", day, 1},
		},
		"before 1970": {
			{"1969-12-31T23:59:45Z", 7 * time.Second, 0}, {"1969-12-31T23:59:46Z", 7 * time.Second, 1},
			{"1969-12-31T23:59:59.5Z", 7 * time.Second, 1}, {"1970-01-01T00:00:00Z", 7 * time.Second, 1},
		},
		"a changed period": {
			{"2026-01-01T00:10:00Z", day, 0}, {"2026-01-01T15:10:00Z", day, 0}, {"2026-01-01T15:30:00Z", time.Hour, 0},
			{"2026-01-01T17:00:00Z", time.Hour, 2}, {"2026-01-01T23:00:00Z", day, 0}, {"2026-01-02T01:00:00Z", day, 1},
		},
		"time zones": {
			{"2026-01-01T23:00:00+05:30", day, 0}, {"2026-01-02T01:00:00+05:30", day, 0}, {"2026-01-01T16:00:00-08:00", day, 1},
		},
		"parts of a second": {
			{"2026-01-01T00:00:00.1Z", time.Second / 4, 0}, {"2026-01-01T00:00:00.249Z", time.Second / 4, 0},
			{"2026-01-01T00:00:00.25Z", time.Second / 4, 1}, {"2026-01-01T00:00:00.3Z", time.Second / 4, 0}, {"2026-01-01T00:00:01Z", time.Second / 4, 3},
		},
		"an earlier time with a shorter period": {
			{"2026-01-01T00:00:00Z", time.Hour, 0}, {"2026-01-01T00:00:00.9Z", time.Hour, 0}, {"2026-01-01T00:00:00.5Z", time.Second / 10, 0},
			{"2026-01-01T00:00:01.1Z", time.Second / 10, 2}, {"2026-01-01T00:00:01.2Z", time.Hour, 0}, {"2026-01-01T00:00:01.3Z", time.Hour, 0},
			{"2026-01-01T00:00:01.8Z", time.Hour, 0}, {"2026-01-01T00:00:01.7Z", time.Second / 10, 0}, {"2026-01-01T00:00:02.1Z", time.Second, 1},
		},
		"several times before a boundary": {
			{"2026-01-01T00:00:00Z", time.Second / 4, 0}, {"2026-01-01T00:00:00.1Z", time.Second / 4, 0},
			{"2026-01-01T00:00:00.2Z", time.Second / 4, 0}, {"2026-01-01T00:00:00.5Z", time.Second / 4, 2},
		},
		"the longest period": {{"1900-01-01T00:00:00Z", math.MaxInt64, 0}, {"2262-04-12T00:00:00Z", math.MaxInt64, 2}},
	} {
		for _, restarts := range []bool{false, true} {
			f := must(bloom.NewRotating(100, 1e-9, 4))
			var ages []int // of the key added at each step
			for i, s := range steps {
				if restarts {
					data := must(f.MarshalBinary())
					f = new(bloom.RotatingFilter)
					require.NoError(t, f.UnmarshalBinary(data))
				}
				require.Equal(t, s.rotations, f.Advance(at(s.now), s.every), "%s, step %d", name, i)
				for key := range ages {
					ages[key] += s.rotations
					require.Equal(t, ages[key] < 4, f.TestHash(uint64(key)), "%s, step %d", name, i)
				}
				f.AddHash(uint64(i))
				ages = append(ages, 0)
			}
			require.Equal(t, 4, f.Generations())
		}
	}
}

func TestAdvanceAtTheEndOfTimeDoesNotKeepRotating(t *testing.T) {
	f, last := must(bloom.NewRotating(100, 0.01, 2)), time.Unix(math.MaxInt64+time.Time{}.Unix(), 0)
	for range 3 {
		require.Zero(t, f.Advance(last, time.Hour))
	}
}

func TestAdvanceNeedsAPositivePeriod(t *testing.T) {
	f, now := must(bloom.NewRotating(100, 0.01, 2)), time.Now()
	for range 2 {
		require.PanicsWithValue(t, "bloom: Advance every 0s, which must be positive", func() { f.Advance(now, 0) })
		require.Panics(t, func() { f.Advance(now, -time.Second) })
		require.Zero(t, f.Advance(now, time.Hour))
		require.NoError(t, f.UnmarshalBinary(must(f.MarshalBinary())))
	}
	require.PanicsWithValue(t, kernel.ZeroFilter, func() { new(bloom.RotatingFilter).Advance(now, time.Hour) })
}

func TestWindowIsStoredAndReplacedByReading(t *testing.T) {
	f := must(bloom.NewRotating(100, 1e-9, 5, bloom.WithoutRenewal()))
	f.Advance(at("2026-01-01T10:30:00Z"), time.Hour)
	require.NoError(t, f.UnmarshalBinary(testkit.Golden("rotating")))
	require.Equal(t, testkit.Golden("rotating"), must(f.MarshalBinary()))
	require.Equal(t, 3, f.Generations())
	require.Equal(t, must(bloom.NewRotating(50, 0.01, 3, bloom.WithExactSize())).Params(), f.Params())
	require.Zero(t, f.Advance(at("2030-01-01T00:00:00Z"), time.Hour))

	read := new(bloom.RotatingFilter)
	require.Zero(t, read.Generations())
	require.Zero(t, read.Params())
	requireGolden(t, "rotating-window", goldenKinds["rotating-window"](), read)
	require.Equal(t, 1, read.Advance(at("2026-01-01T13:00:00Z"), time.Hour))
	before := must(read.MarshalBinary())
	require.True(t, read.TestAndAddString("key-99"))
	require.Equal(t, before, must(read.MarshalBinary()), "the key was renewed")

	late := testkit.Resealed(testkit.Golden("rotating-window"), 0, func(h []byte) { le.PutUint32(h[stored.AtNanos:], 1e9) })
	require.ErrorIs(t, read.UnmarshalBinary(late), bloom.ErrCorrupt)
}

func TestSetTimeUndoesATimeInTheFuture(t *testing.T) {
	f, now := must(bloom.NewRotating(100, 1e-9, 2)), at("2026-01-01T10:30:00Z")
	require.True(t, f.Time().IsZero() && new(bloom.RotatingFilter).Time().IsZero())
	f.Advance(now.AddDate(1, 0, 0), time.Hour)
	f.AddHash(1)
	require.NoError(t, f.UnmarshalBinary(must(f.MarshalBinary())))
	require.Zero(t, f.Advance(now.Add(5*time.Hour), time.Hour))
	require.True(t, now.AddDate(1, 0, 0).Equal(f.Time()))

	f.SetTime(now)
	require.True(t, now.Equal(f.Time()) && f.TestHash(1))
	require.Equal(t, 1, f.Advance(now.Add(time.Hour), time.Hour))

	f.SetTime(now.AddDate(0, 1, 0))
	require.Zero(t, f.Advance(now.AddDate(0, 1, 0).Add(time.Minute), time.Hour))
	f.SetTime(time.Time{})
	require.NoError(t, f.UnmarshalBinary(must(f.MarshalBinary())))
	require.True(t, f.Time().IsZero())
	require.Zero(t, f.Advance(now.AddDate(5, 0, 0), time.Hour))
	require.True(t, f.TestHash(1))
	require.PanicsWithValue(t, kernel.ZeroFilter, func() { new(bloom.RotatingFilter).SetTime(now) })
}
