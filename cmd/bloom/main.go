// Command bloom builds filters from lists, checks lines against them, drops repeated lines,
// describes stored filters and merges them.
//
//	bloom build -o words.bloom /usr/share/dict/words
//	bloom check -v words.bloom draft-words.txt
//	bloom info words.bloom
//
// "bloom help" lists the commands, and docs/command.md is the manual.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"
)

// A command is one word that may follow "bloom".
type command struct {
	name, arguments, summary string
	help                     string
	// define declares the flags, and returns the work to do once they are parsed.
	define func(flags *flag.FlagSet) func(p *process, operands []string) error
}

var commands = []command{buildCommand, checkCommand, dedupCommand, infoCommand, mergeCommand, versionCommand}

// A process is all that a command has from its surroundings.
type process struct {
	in      io.Reader
	out     io.Writer
	console *console
	now     func() time.Time
}

// The exit statuses are those of grep. A shell reports a closed pipe as 128 plus its signal.
const (
	statusNone       = 1
	statusError      = 2
	statusClosedPipe = 141
)

// These end the process with a status, and need no message.
var (
	errNone     = errors.New("no line was selected")
	errReported = errors.New("the errors were reported")
)

// A usageError is a mistake in the arguments.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() {
	catchClosedPipe()
	p := &process{in: os.Stdin, out: os.Stdout, console: newConsole(os.Stderr), now: time.Now}
	if isTerminal(os.Stdout) {
		p.out = p.console.beside(os.Stdout)
	}
	os.Exit(p.run(os.Args[1:]))
}

// run returns the exit status.
func (p *process) run(args []string) int {
	if len(args) == 0 {
		p.console.write(overview())
		return statusError
	}
	c, err := p.dispatch(args[0], args[1:])
	var (
		mistake usageError
		stop    interruption
	)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errNone):
		return statusNone
	case errors.As(err, &stop):
		return stop.passOn()
	case isClosedPipe(err):
		return statusClosedPipe
	case errors.As(err, &mistake) && c == nil:
		p.console.report(err)
		p.console.write("\n" + overview())
	case errors.As(err, &mistake):
		p.console.report(err)
		p.console.write(fmt.Sprintf("%s\n\"bloom %s -h\" says more.\n", c.usage(), c.name))
	case !errors.Is(err, errReported):
		p.console.report(err)
	}
	return statusError
}

// dispatch runs a command, and returns it if there is one of that name.
func (p *process) dispatch(name string, args []string) (*command, error) {
	switch name {
	case "help", "-h", "-help", "--help":
		if len(args) == 0 || args[0] == "help" || strings.HasPrefix(args[0], "-") {
			return nil, p.print(overview())
		}
		name, args = args[0], []string{"-h"}
	case "-version", "--version":
		name = "version"
	}
	i := slices.IndexFunc(commands, func(c command) bool { return c.name == name })
	if i < 0 {
		return nil, usagef("there is no command %q", name)
	}
	c, flags := &commands[i], flag.NewFlagSet(name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	work := c.define(flags)
	switch operands, err := parse(flags, args); {
	case errors.Is(err, flag.ErrHelp):
		return c, p.print(c.manual(flags))
	case err != nil:
		return c, usageError{err}
	default:
		return c, work(p, operands)
	}
}

func (p *process) print(text string) error {
	_, err := io.WriteString(p.out, text)
	return err
}

func (c *command) usage() string {
	return strings.TrimSpace("usage: bloom " + c.name + " " + c.arguments)
}

func (c *command) manual(flags *flag.FlagSet) string {
	var list strings.Builder
	flags.SetOutput(&list)
	flags.PrintDefaults()
	text := c.usage() + "\n\n" + c.help
	if list.Len() > 0 {
		text += "\nFlags, which may also follow the files:\n" + list.String()
	}
	return text
}

func overview() string {
	text := `usage: bloom COMMAND [FLAG...] [FILE...]

A filter remembers a list of keys in a few bytes for each. It finds every key of the
list, and by mistake a small share of all others, which is its rate.

Commands:
`
	for _, c := range commands {
		text += fmt.Sprintf("  %-8s %s\n", c.name, c.summary)
	}
	return text + `
Example:
  bloom build -o blocked.bloom blocked.txt
  bloom check blocked.bloom visitors.txt

"bloom COMMAND -h" describes one command.
`
}
