package main

import (
	"context"
	"flag"
	"fmt"
	"slices"

	"github.com/bloom/bloom/internal/lines"
)

var checkCommand = command{
	name:      "check",
	arguments: "[-v] [-c] [-verify=false] FILTER [LIST...]",
	summary:   "print the lines whose key may be in a filter",
	help: `Prints the lines whose key may be in FILTER, as they came and in order. Every key that the filter
was built from is found, and so is a share of all others, which "bloom info" gives as its rate.
A filter does not record -format and -lower, so give those that it was built with.

FILTER is any filter of this library or of bits-and-blooms. As with grep, the exit status
is 0 if a line was selected, 1 if none was, and 2 after an error.

` + listHelp + `
Example:
  bloom check -v -field 2 -lower customers.bloom orders.csv
`,
	define: func(flags *flag.FlagSet) func(*process, []string) error {
		c := &check{keys: defineKeyFlags(flags)}
		flags.BoolVar(&c.invert, "v", false, "select the lines whose key is certainly not in the filter")
		flags.BoolVar(&c.count, "c", false, "print only the number of selected lines")
		flags.BoolVar(&c.verify, "verify", true, "read all of the filter first, to find damage; without that, a damaged one may miss keys")
		return c.run
	},
}

type check struct {
	keys                  *keyFlags
	invert, count, verify bool
}

func (c *check) run(p *process, operands []string) error {
	format, err := c.keys.resolve(lines.Trimmed)
	if err != nil {
		return err
	}
	if len(operands) == 0 {
		return usagef("the FILTER is missing")
	}
	in, err := p.newInput(operands[1:], format)
	if err != nil {
		return err
	}
	if operands[0] == lines.Stdin && slices.Contains(in.paths, lines.Stdin) {
		return usagef("standard input cannot be both the FILTER and a LIST")
	}
	if err := in.checkNotOutput(p.out); err != nil {
		return err
	}
	if c.keys.name != "lines" {
		in.notUTF8 = func(path string, line int, key []byte) error {
			p.console.warnf("%s: line %d: %.60q is not UTF-8, so it matches only a key of the very same bytes", lines.Name(path), line, key)
			return nil
		}
	}
	f, err := p.openFilter(operands[0], c.verify)
	if err != nil {
		return err
	}
	defer f.close()
	return c.selectLines(p, in, f.filter)
}

func (c *check) selectLines(p *process, in *input, f filter) error {
	selector := lines.Selector{Rule: lines.AnyFound}
	if c.invert {
		selector.Rule = lines.NoneFound
	}
	byHash, sharesHash := f.(interface {
		TestHashBatch(hashes []uint64, found []bool) int
	})
	err := in.each(context.Background(), p, func(b *batch) error {
		if sharesHash {
			byHash.TestHashBatch(b.hashes, b.found)
		} else {
			f.TestBatch(b.Keys, b.found)
		}
		if text := selector.Pick(&b.Batch, b.found); len(text) > 0 && !c.count {
			_, err := p.out.Write(text)
			return err
		}
		return nil
	})
	if err == nil && c.count {
		err = p.print(fmt.Sprintln(selector.Count))
	}
	if err == nil && selector.Count == 0 {
		return errNone
	}
	return err
}
