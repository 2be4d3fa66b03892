package main

import (
	"errors"
	"flag"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// parse takes flags anywhere before "--", and returns the other arguments.
func parse(flags *flag.FlagSet, args []string) (operands []string, err error) {
	var named []string
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			return append(operands, args[i+1:]...), flags.Parse(named)
		case len(arg) < 2 || arg[0] != '-':
			operands = append(operands, arg)
		case arg == "-vc" || arg == "-cv": // as grep has them
			named = append(named, "-v", "-c")
		case takesValue(flags.Lookup(strings.TrimLeft(arg, "-"))) && i+1 < len(args):
			named = append(named, arg, args[i+1])
			i++
		default:
			named = append(named, arg)
		}
	}
	return operands, flags.Parse(named)
}

func takesValue(f *flag.Flag) bool {
	if f == nil {
		return false
	}
	_, isSwitch := f.Value.(interface{ IsBoolFlag() bool })
	return !isSwitch
}

// rateFlag declares -rate, which takes 0.001, 1e-3 and 0.1%.
func rateFlag(flags *flag.FlagSet, rate *float64, usage string) {
	flags.Func("rate", usage+" (default "+formatRate(*rate)+")", func(text string) error {
		if number, isPercent := strings.CutSuffix(text, "%"); isPercent {
			text = number + "e-2" // dividing would round differently, and so give another shape
		}
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || !(value > 0 && value < 1) {
			return errors.New("a rate is between 0 and 1, such as 0.001, 1e-6 or 0.1%")
		}
		*rate = value
		return nil
	})
}

// keysFlag declares -keys, which takes 5000000, 5e6 and 5M.
func keysFlag(flags *flag.FlagSet, keys *uint64, usage string) {
	flags.Func("keys", usage, func(text string) error {
		value, ok := scaled(strings.ToLower(text), map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9})
		if !ok {
			return errors.New("it is a number from 1 up, such as 5000000, 5e6 or 5M")
		}
		*keys = value
		return nil
	})
}

// parseSize takes every unit for a power of 1024, however it is spelled.
func parseSize(text string) (uint64, error) {
	text = strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(text), "b"), "i")
	size, ok := scaled(text, map[string]float64{"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40})
	if !ok {
		return 0, errors.New("a size is a number and a unit, such as 512M or 2GiB")
	}
	return size, nil
}

// parseWindow adds days to what package time takes.
func parseWindow(text string) (time.Duration, error) {
	window, err := time.ParseDuration(text)
	if nanos, ok := scaled(text, map[string]float64{"d": float64(24 * time.Hour)}); ok {
		window, err = time.Duration(nanos), nil
	}
	if err != nil || window < time.Millisecond {
		return 0, errors.New("a window is a time from 1ms up, such as 90s, 10m, 24h or 7d")
	}
	return window, nil
}

// scaled reads a number with one of the units after it. The result is from 1 to below 2^63.
func scaled(text string, units map[string]float64) (uint64, bool) {
	number := strings.TrimRightFunc(text, unicode.IsLetter)
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	value *= units[text[len(number):]]
	if err != nil || !(value >= 1 && value < math.MaxInt64) {
		return 0, false
	}
	return uint64(math.Round(value)), true
}

// formatRate writes three digits, in a form that -rate takes.
func formatRate(rate float64) string {
	if rate > 0 && rate < 1e-3 {
		digits, exponent, _ := strings.Cut(strconv.FormatFloat(rate, 'e', 2, 64), "e-")
		return strings.TrimRight(strings.TrimRight(digits, "0"), ".") + "e-" + strings.TrimLeft(exponent, "0")
	}
	return strconv.FormatFloat(rate, 'g', 3, 64)
}
