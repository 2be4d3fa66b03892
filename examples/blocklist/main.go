// Command blocklist builds a filter file from lists, and checks keys against the
// mapped file, which can be replaced while it runs.
//
//	go run ./examples/blocklist -h
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/examples/internal/cli"
	"github.com/bloom/bloom/internal/lines"
)

const rate = 1e-6

const usage = `usage: blocklist build FILTER LIST...   write FILTER from lists of keys, one to a line
       blocklist check FILTER KEY...    say of each key whether it is blocked or allowed
       blocklist check FILTER           do so for standard input, and follow FILTER as it is rebuilt
       blocklist demo                   swap a file under running lookups, and show how to send less

A LIST, a KEY or the FILTER to check may be -, for standard input. Space around a key is
ignored. Put -- before a key that starts with a dash. A LIST may be gzipped. One that looks
like a hosts file, or starts with a comment, is refused: the command bloom reads those.
`

func main() {
	cli.Main("blocklist", usage, func(args []string) error { return run(os.Stdout, os.Stdin, args) })
}

func run(out io.Writer, in io.Reader, args []string) error {
	switch {
	case len(args) >= 3 && args[0] == "build":
		return build(out, in, args[1], args[2:])
	case len(args) >= 3 && args[0] == "check":
		return check(out, in, args[1], args[2:])
	case len(args) == 2 && args[0] == "check":
		return check(out, in, args[1], []string{lines.Stdin})
	case len(args) == 0 || len(args) == 1 && args[0] == "demo":
		return demo(out)
	}
	return fmt.Errorf("%w: %q is none of the forms below", cli.ErrUsage, strings.Join(args, " "))
}

// eachKey reads a list for both commands, so that what blocks a key in a list also finds it.
func eachKey(list io.Reader, syntax lines.Syntax, use func(key []byte) error) error {
	return lines.Scan(list, lines.Format{Syntax: syntax, NotUTF8: func(key []byte, _ int) error {
		// Guessing a code page wrong would leave the key unblocked.
		return fmt.Errorf("%.40q is not UTF-8 text; save the list as UTF-8", key)
	}}, use)
}

func build(out io.Writer, in io.Reader, path string, lists []string) error {
	if path == lines.Stdin {
		return fmt.Errorf("%w: the FILTER to build must be a file", cli.ErrUsage)
	}
	// With the arguments the wrong way round, the list would be overwritten.
	if old, err := bloom.Open(path); err == nil {
		_ = old.Close() // only its header was wanted
	} else if info, statErr := os.Stat(path); statErr == nil && info.Size() > 0 {
		return fmt.Errorf("will not replace what is there; remove it first: %w", err)
	}

	// The size must be known before the first add, so keep 8 bytes of each key.
	var hashes []uint64
	for _, list := range lists {
		err := lines.With(list, in, func(r io.Reader) error {
			return eachKey(r, lines.Unstated, func(key []byte) error {
				hashes = append(hashes, bloom.Hash(key))
				return nil
			})
		})
		if errors.Is(err, lines.ErrNotPlain) {
			return fmt.Errorf(`%w; "bloom build -kind bloom" makes this filter too, and has -format hosts, -format lines and -field`, err)
		}
		if err != nil {
			return err
		}
	}
	if len(hashes) == 0 { // more likely a failed export than a wish to block nothing
		return fmt.Errorf("no keys in %s", strings.Join(lists, ", "))
	}
	f, err := bloom.New(uint64(len(hashes)), rate, bloom.WithExactSize())
	if err != nil {
		return err
	}
	f.AddHashBatch(hashes)
	if err := bloom.Save(path, f); err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "%d keys in %d bytes\n", f.Count(), f.Params().Bytes())
	return err
}

func check(out io.Writer, in io.Reader, path string, keys []string) error {
	if path == lines.Stdin {
		if slices.Contains(keys, lines.Stdin) {
			return fmt.Errorf("%w: standard input cannot be both the FILTER and the keys", cli.ErrUsage)
		}
		var f bloom.Filter
		_, err := f.ReadFrom(in)
		if errors.Is(err, io.EOF) {
			return errors.New("standard input is empty, and should be the FILTER")
		}
		if err != nil {
			return fmt.Errorf("standard input: %w", err)
		}
		return answer(out, in, keys, f.TestString)
	}
	list := &blocklist{path: path}
	if err := list.refresh(); err != nil {
		return err
	}
	stop := list.follow(func(err error) { fmt.Fprintln(os.Stderr, "blocklist: keeping the old filter:", err) })
	err := answer(out, in, keys, list.blocks)
	stop()
	return errors.Join(err, list.swap(nil))
}

func answer(out io.Writer, in io.Reader, keys []string, blocks func(key string) bool) error {
	say := func(key []byte) error {
		verdict := "allowed"
		if blocks(string(key)) {
			verdict = "blocked"
		}
		_, err := fmt.Fprintf(out, "%s\t%s\n", verdict, key)
		return err
	}
	for _, key := range keys {
		var err error
		if key == lines.Stdin {
			err = lines.With(key, in, func(r io.Reader) error { return eachKey(r, lines.Trimmed, say) })
		} else if err = eachKey(strings.NewReader(key), lines.Trimmed, say); err != nil { // "$(cat list)" is several lines
			err = fmt.Errorf("in the arguments: %w", err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
