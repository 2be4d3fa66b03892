package apitest

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestDynamicDefaultsAndPresets(t *testing.T) {
	cfg := bloom.DefaultDynamicConfig()
	require.Equal(t, bloom.DynamicConfig{Enabled: false, TargetRates: []float64{.001, .005, .01, .02, .05, .1, .15, .2, .25, .3}, MinBitsPerKey: 2, MaxBitsPerKey: 32, MinSamples: 1000, Fanout: 10}, cfg)
	require.InDelta(t, 3.2, must(bloom.DynamicBitsPerKey(cfg, 2, bloom.LevelStats{})), 1e-12)
	for span, cfg := range map[[2]float64]bloom.DynamicConfig{
		{0.001, 0.01}: bloom.StrictDynamicConfig(), {0.01, 0.05}: bloom.MediumDynamicConfig(), {0.05, 0.3}: bloom.RelaxedDynamicConfig(),
	} {
		require.True(t, cfg.Enabled && slices.IsSorted(cfg.TargetRates) && len(cfg.TargetRates) == 10)
		require.InDelta(t, span[0], cfg.TargetRates[0], 0)
		require.InDelta(t, span[1], cfg.TargetRates[9], 0)
		for level, target := range append(cfg.TargetRates, 0.01) {
			bits := must(bloom.DynamicBitsPerKey(cfg, level, bloom.LevelStats{}))
			require.LessOrEqual(t, tableRate(bits), target)
			require.Greater(t, tableRate(bits-0.002), target)
		}
	}
}

func TestDynamicCorrection(t *testing.T) {
	next := func(bits float64, checks, wrong uint64) float64 {
		return must(bloom.DynamicBitsPerKey(bloom.MediumDynamicConfig(), 0, bloom.LevelStats{Keys: 0, BitsPerKey: bits, Checks: checks, Positives: wrong, FalsePositives: wrong}))
	}
	modelled := next(0, 0, 0)
	require.InDelta(t, 9.95, modelled, 0.01)
	for about, c := range map[string]struct{ got, want, within float64 }{
		"too few samples":          {next(20, 999, 500), modelled, 0},
		"bits unknown":             {next(0, 1e6, 5e5), modelled, 0},
		"noise above":              {next(11, 1000, 19), 11, 0},
		"noise below":              {next(11, 1000, 2), 11, 0},
		"none seen, few expected":  {next(11, 1000, 0), 11, 0},
		"none seen, many expected": {next(12, 1e9, 0), modelled, 0},
		"none seen with few bits":  {next(8, 1e9, 0), 8, 0},
		"above the target":         {next(10, 1e6, 20_000), 11.9, 0.1},
		"below the target":         {next(10, 1e6, 5000), 8.6, 0.1},
		"far above":                {next(10, 1e6, 1e6), 15, 0},
		"far below":                {next(10, 1e9, 1), 7.5, 0},
		"at the maximum":           {next(30, 1e6, 1e6), 32, 0},
		"at the minimum":           {next(2.1, 1e6, 1), 2, 0},
	} {
		require.InDelta(t, c.want, c.got, c.within, about)
	}
}

// The tables hold `crowding` times the keys that the engine sizes them for, so the model alone would miss.
func TestBuildMeasureAndResizeSettlesOnTheTarget(t *testing.T) {
	testkit.SkipIfShort(t)
	const n, trials = 100_000, 200_000
	cfg := bloom.DefaultDynamicConfig()
	cfg.Enabled = true
	for _, level := range []int{0, 2, 5, 9} {
		for _, crowding := range []float64{0.9, 1, 1.5} {
			for _, bits := range []float64{2, 32} {
				var history []float64
				var rate float64
				for round := range uint64(9) {
					f := must(bloom.NewWithParams(must(bloom.ParamsForBits(n, max(1, bits/crowding), bloom.WithSeed(round)))))
					rate = testkit.FillAndMeasure(f, keyKinds["random"], n, trials)
					wrong := uint64(math.Round(rate * trials))
					bits = must(bloom.DynamicBitsPerKey(cfg, level, bloom.LevelStats{Keys: n, BitsPerKey: bits, Checks: trials, Positives: wrong, FalsePositives: wrong}))
					history = append(history, bits)
				}
				require.InEpsilon(t, cfg.TargetRates[level], rate, 0.3, "level %d: %v", level, history)
				require.InEpsilon(t, slices.Min(history[5:]), slices.Max(history[5:]), 0.06, "level %d: %v", level, history)
			}
		}
	}
}

func TestDynamicRefusesBadInput(t *testing.T) {
	for cause, spoil := range map[string]func(*bloom.DynamicConfig, *int, *bloom.LevelStats){
		"level -1":          func(_ *bloom.DynamicConfig, level *int, _ *bloom.LevelStats) { *level = -1 },
		"TargetRates[3]":    func(cfg *bloom.DynamicConfig, _ *int, _ *bloom.LevelStats) { cfg.TargetRates[3] = 5 },
		"in MaxBitsPerKey":  func(cfg *bloom.DynamicConfig, _ *int, _ *bloom.LevelStats) { cfg.MaxBitsPerKey = 0 },
		"MinBitsPerKey 33":  func(cfg *bloom.DynamicConfig, _ *int, _ *bloom.LevelStats) { cfg.MinBitsPerKey = 33 },
		"fanout 0":          func(cfg *bloom.DynamicConfig, _ *int, _ *bloom.LevelStats) { *cfg = bloom.DynamicConfig{} },
		"BitsPerKey NaN":    func(_ *bloom.DynamicConfig, _ *int, s *bloom.LevelStats) { s.BitsPerKey = math.NaN() },
		"above its 0 Check": func(_ *bloom.DynamicConfig, _ *int, s *bloom.LevelStats) { s.FalsePositives = 1 },
	} {
		cfg, level, seen := bloom.StrictDynamicConfig(), 0, bloom.LevelStats{}
		spoil(&cfg, &level, &seen)
		_, err := bloom.DynamicBitsPerKey(cfg, level, seen)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
		require.ErrorContains(t, err, cause)
	}
}
