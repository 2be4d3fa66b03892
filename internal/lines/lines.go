// Package lines reads lists of keys, however an editor, a spreadsheet or a server saved them.
//
// A list is UTF-8 or UTF-16, with or without a byte-order mark, and may be gzipped. Its lines
// end in LF, CRLF or CR. A record is a line that is not blank, or in CSV as many lines as its
// quotes span. A [Format] finds the keys in a record, and a [Batch] is the records that have
// arrived. Text comes out as UTF-8, and bytes in any other encoding come out as they are.
package lines

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// Name returns what a message calls the list at path.
func Name(path string) string {
	if path == Stdin {
		return "standard input"
	}
	return path
}

// With opens the file at path, or takes stdin, for use. It names the list in an error.
func With(path string, stdin io.Reader, use func(io.Reader) error) error {
	text := stdin
	if path != Stdin {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = f.Close() }() // it was only read
		text = f
	}
	if err := use(text); err != nil {
		return fmt.Errorf("%s: %w", Name(path), err)
	}
	return nil
}

// Each calls use with every non-empty line of a file, or of stdin, without its line
// end. A line is passed on as soon as it has arrived, and is good until use returns.
func Each(path string, stdin io.Reader, use func(line []byte) error) error {
	return With(path, stdin, func(r io.Reader) error { return Scan(r, Format{Syntax: Verbatim}, use) })
}

// Scan calls use with every key of a list, as Each does with lines.
func Scan(from io.Reader, format Format, use func(key []byte) error) error {
	var b Batch
	for r := NewReader(from, format); ; {
		switch err := r.Next(&b); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		for _, key := range b.Keys {
			if err := use(key); err != nil {
				return err
			}
		}
	}
}
