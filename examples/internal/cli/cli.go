// Package cli gives the examples one way to take arguments and to fail.
package cli

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
)

// ErrUsage marks an error in the arguments.
var ErrUsage = errors.New("wrong arguments")

// Main parses the flags of package flag, calls run with the other arguments, and exits:
// with 0 after -h, which prints usage, with 2 for wrong arguments, and with 1 for any other error.
func Main(name, usage string, run func(operands []string) error) {
	flags := flag.CommandLine
	flags.Init(name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	operands, err := parse(flags, os.Args[1:])
	if err == nil {
		err = run(operands)
	}
	printUsage := func(to io.Writer) {
		_, _ = io.WriteString(to, usage) // there is nowhere left to complain
		flags.SetOutput(to)
		flags.PrintDefaults()
	}
	switch {
	case err == nil:
	case errors.Is(err, flag.ErrHelp):
		printUsage(os.Stdout)
	case errors.Is(err, ErrUsage):
		fmt.Fprintf(os.Stderr, "%s: %v\n\n", name, err)
		printUsage(os.Stderr)
		os.Exit(2)
	default:
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		os.Exit(1)
	}
}

// parse takes flags anywhere before "--", so that a misplaced one is not taken for a file or a key.
func parse(flags *flag.FlagSet, args []string) (operands []string, err error) {
	var literal []string
	if i := slices.Index(args, "--"); i >= 0 {
		args, literal = args[:i], args[i+1:]
	}
	for {
		if err := flags.Parse(args); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrUsage, err)
		}
		if flags.NArg() == 0 {
			return append(operands, literal...), nil
		}
		operands, args = append(operands, flags.Arg(0)), flags.Args()[1:]
	}
}

// WithoutOperands adapts an example that takes no arguments to Main.
func WithoutOperands(run func(out io.Writer) error) func([]string) error {
	return func(operands []string) error {
		if len(operands) > 0 {
			return fmt.Errorf("%w: it takes none, and got %q", ErrUsage, operands[0])
		}
		return run(os.Stdout)
	}
}
