package main

import (
	"errors"
	"flag"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/bloom/bloom/internal/lines"
)

const listHelp = `A LIST has one key to a line, of at most 4 MiB. It is UTF-8 or UTF-16, and may be gzipped.
Blank lines are skipped. With no LIST, or for -, standard input is read.
`

// keyFlags are the flags that say where in a line the key is.
type keyFlags struct {
	name   string // as -format gave it
	format lines.Format
}

func defineKeyFlags(flags *flag.FlagSet) *keyFlags {
	k := new(keyFlags)
	flags.Func("format", "the `name` lines: the key is the whole line, without the space around it\n"+
		"or hosts: the keys are the names in a hosts file or a list of domains, in lower case", func(name string) error {
		if k.name = name; name != "lines" && name != "hosts" {
			return errors.New("it is lines or hosts; for CSV, give -field")
		}
		return nil
	})
	flags.Func("field", "the key is field `N`, from 1, of a CSV record", func(text string) (err error) {
		if k.format.Field, err = strconv.Atoi(text); err != nil || k.format.Field < 1 {
			return errors.New("fields are numbered from 1")
		}
		return nil
	})
	flags.Func("sep", "the `character` between the fields, or tab (default ,)", func(text string) error {
		if text == "tab" || text == `\t` {
			text = "\t"
		}
		if utf8.RuneCountInString(text) != 1 || strings.ContainsAny(text, "\"\r\n") {
			return errors.New("it is one character other than a quote or a line end, or the word tab")
		}
		k.format.Separator = text
		return nil
	})
	flags.BoolVar(&k.format.Lower, "lower", false, "put each key in lower case first")
	return k
}

// resolve returns the format, with the given syntax if no flag has named one.
func (k *keyFlags) resolve(unstated lines.Syntax) (lines.Format, error) {
	format := k.format
	switch {
	case format.Field > 0 && k.name != "":
		return format, usagef("-field and -format %s both say where the key is; give one of them", k.name)
	case format.Field > 0:
		format.Syntax = lines.CSV
	case format.Separator != "":
		return format, usagef("-sep needs -field, which says which field is the key")
	case k.name == "hosts":
		format.Syntax = lines.Hosts
	case k.name == "lines":
		format.Syntax = lines.Trimmed
	default:
		format.Syntax = unstated
	}
	return format, nil
}

// withAdvice adds the flags that would mend an error in a list.
func withAdvice(err error) error {
	switch {
	case errors.Is(err, lines.ErrNotPlain):
		return fmt.Errorf("%w; give -format hosts for its names, -format lines for its whole lines, or -field for one field", err)
	case errors.Is(err, lines.ErrSeparator):
		return fmt.Errorf("%w; name the separator with -sep", err)
	}
	return err
}
