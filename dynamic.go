package bloom

import (
	"fmt"
	"math"

	"github.com/bloom/bloom/internal/model"
)

// DynamicConfig tells [DynamicBitsPerKey] what to aim for.
type DynamicConfig struct {
	// Enabled selects sizing by TargetRates. Otherwise only Fanout is used.
	Enabled bool
	// TargetRates holds the false-positive rate for each level. A level past its end aims for 1%.
	TargetRates []float64
	// MinBitsPerKey and MaxBitsPerKey bound the result. MaxBitsPerKey is from 1 to 64.
	MinBitsPerKey, MaxBitsPerKey float64
	// MinSamples is the number of checks of absent keys from which a level's measured rate counts.
	MinSamples uint64
	// Fanout is passed to [MonkeyBitsPerKey] when not Enabled.
	Fanout float64
}

const defaultTarget = 0.01

// DefaultDynamicConfig is not Enabled. It has targets that rise from 0.1% to 30%
// over ten levels, 2 to 32 bits per key, 1000 samples, and a fanout of 10.
func DefaultDynamicConfig() DynamicConfig {
	return DynamicConfig{
		TargetRates:   []float64{0.001, 0.005, 0.01, 0.02, 0.05, 0.10, 0.15, 0.20, 0.25, 0.30},
		MinBitsPerKey: 2,
		MaxBitsPerKey: 32,
		MinSamples:    1000,
		Fanout:        10,
	}
}

// StrictDynamicConfig is the default, Enabled, with targets from 0.1% to 1%.
func StrictDynamicConfig() DynamicConfig { return presetConfig(0.001, 0.01) }

// MediumDynamicConfig is the default, Enabled, with targets from 1% to 5%.
func MediumDynamicConfig() DynamicConfig { return presetConfig(0.01, 0.05) }

// RelaxedDynamicConfig is the default, Enabled, with targets from 5% to 30%.
func RelaxedDynamicConfig() DynamicConfig { return presetConfig(0.05, 0.30) }

func presetConfig(first, last float64) DynamicConfig {
	cfg := DefaultDynamicConfig()
	cfg.Enabled = true
	for level := range cfg.TargetRates {
		share := float64(level) / float64(len(cfg.TargetRates)-1)
		cfg.TargetRates[level] = model.Mul(first, 1-share) + model.Mul(last, share)
	}
	return cfg
}

// DynamicBitsPerKey returns the bits per key for the next filters of a level.
//
// If cfg is not Enabled, that is [MonkeyBitsPerKey]. Otherwise it is what this
// layout needs for the level's target, until seen has BitsPerKey and MinSamples
// checks of absent keys. From then on it corrects seen.BitsPerKey: up if the
// measured rate is above the target, down if it is below, and not at all if the
// difference could be sampling noise. One step adds at most a half or takes at
// most a quarter, unless the layout's own figure lies further away. With no false
// positive to measure, it steps down no further than that figure.
//
// The error is [ErrInvalidParams] for a negative level, a value of cfg out of
// range, or counts in seen that cannot be.
func DynamicBitsPerKey(cfg DynamicConfig, level int, seen LevelStats) (float64, error) {
	if !cfg.Enabled {
		return MonkeyBitsPerKey(level, cfg.Fanout)
	}
	if err := cfg.check(level, seen); err != nil {
		return 0, err
	}
	target := defaultTarget
	if level < len(cfg.TargetRates) {
		target = cfg.TargetRates[level]
	}
	bits := model.BitsForRate(target)
	if seen.BitsPerKey > 0 && seen.absentChecks() >= max(cfg.MinSamples, 1) {
		bits = corrected(seen, target, bits)
	}
	return min(max(bits, cfg.MinBitsPerKey, model.MinBitsPerKey), cfg.MaxBitsPerKey), nil
}

func (cfg DynamicConfig) check(level int, seen LevelStats) error {
	if err := checkLevel(level); err != nil {
		return err
	}
	for i, rate := range cfg.TargetRates {
		if err := checkRate(rate); err != nil {
			return fmt.Errorf("%w, in TargetRates[%d]", err, i)
		}
	}
	if err := checkBitsPerKey(cfg.MaxBitsPerKey); err != nil {
		return fmt.Errorf("%w, in MaxBitsPerKey", err)
	}
	if !(cfg.MinBitsPerKey >= 0 && cfg.MinBitsPerKey <= cfg.MaxBitsPerKey) {
		return fmt.Errorf("%w: MinBitsPerKey %g is not from 0 to MaxBitsPerKey, %g", ErrInvalidParams, cfg.MinBitsPerKey, cfg.MaxBitsPerKey)
	}
	if !(seen.BitsPerKey >= 0 && seen.BitsPerKey <= math.MaxFloat64) {
		return fmt.Errorf("%w: level %d has BitsPerKey %g, not a finite number from 0 up", ErrInvalidParams, level, seen.BitsPerKey)
	}
	return seen.check(level)
}

// corrected returns the bits that should bring a level to its target, given those
// that the model says it needs.
func corrected(seen LevelStats, target, modelled float64) float64 {
	now := seen.BitsPerKey
	expected := target * float64(seen.absentChecks())
	noise := 3*math.Sqrt(expected*(1-target)) + 1
	switch {
	case math.Abs(float64(seen.FalsePositives)-expected) <= noise:
		return now
	case seen.FalsePositives == 0:
		return min(now, modelled)
	}
	// The level gets the rate of fewer or more bits than it has. Take that ratio to hold.
	next := now * modelled / model.BitsForRate(seen.FalsePositiveRate())
	return min(max(next, min(0.75*now, modelled)), max(1.5*now, modelled))
}
