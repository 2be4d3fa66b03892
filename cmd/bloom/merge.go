package main

import (
	"errors"
	"flag"
	"fmt"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/lines"
)

var mergeCommand = command{
	name:      "merge",
	arguments: "-o FILTER FILTER...",
	summary:   "write the union of plain filters",
	help: `Writes a filter that finds every key of the given ones. Those must be plain filters of one shape,
so build each with -kind bloom, the same -rate, and the same -keys, which is for all of them together.
The output may be one of them, and is replaced in one step or not at all.

Example:
  bloom build -kind bloom -keys 2M -o monday.bloom monday.txt
  bloom build -kind bloom -keys 2M -o tuesday.bloom tuesday.txt
  bloom merge -o both.bloom monday.bloom tuesday.bloom
`,
	define: func(flags *flag.FlagSet) func(*process, []string) error {
		output := flags.String("o", "", outputUsage)
		return func(p *process, paths []string) error { return p.merge(*output, paths) }
	},
}

const (
	outputUsage = "the `file` to write, or - for standard output"
	mergeAdvice = "build each with -kind bloom and the same -keys and -rate"
)

func (p *process) merge(output string, paths []string) error {
	if len(paths) == 0 {
		return usagef("the filters to merge are missing")
	}
	if err := p.checkOutput(output); err != nil {
		return err
	}
	var union *bloom.Filter
	for _, path := range paths {
		f, err := p.openFilter(path, true) // damage would be saved under a fresh checksum
		if err != nil {
			return err
		}
		union, err = mergeInto(union, f)
		if f.close(); errors.Is(err, bloom.ErrIncompatible) {
			return fmt.Errorf("%s has another shape than %s: %w; %s", lines.Name(path), lines.Name(paths[0]), err, mergeAdvice)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", lines.Name(path), err)
		}
	}
	p.warnIfOverfull(union)
	ctx, release := catchInterrupts()
	defer release()
	return p.save(ctx, output, union, writing(union.Params().Bytes()))
}

// mergeInto makes the union if it is nil.
func mergeInto(union *bloom.Filter, f storedFilter) (_ *bloom.Filter, err error) {
	view, isPlain := f.filter.(*bloom.View)
	if !isPlain {
		return nil, fmt.Errorf("it is a %s filter, and only plain ones can be merged; %s", f.kind, mergeAdvice)
	}
	if union == nil {
		if union, err = bloom.NewWithParams(view.Params()); err != nil {
			return nil, err
		}
	}
	return union, union.Merge(view)
}

func (p *process) warnIfOverfull(f *bloom.Filter) {
	s := f.Stats()
	if keys, _ := distinctKeys(s); s.MaxKeys > 0 && keys > s.MaxKeys || s.Overfull {
		p.console.warnf("the filter is overfull: it has about %d keys and room for %d, so its rate is %s; build with a larger -keys",
			keys, s.MaxKeys, formatRate(s.FalsePositiveRate))
	}
}
