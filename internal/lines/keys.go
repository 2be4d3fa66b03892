package lines

import (
	"bytes"
	"errors"
	"fmt"
	"unicode"
	"unicode/utf8"
)

// A Syntax is where the keys of a record are.
type Syntax uint8

const (
	// Trimmed takes the line, without the space around it.
	Trimmed Syntax = iota
	// Unstated is Trimmed for a list whose user has not said what it is. One that looks like a hosts
	// file or a web page, or starts with a comment, is [ErrNotPlain].
	Unstated
	// Verbatim takes every byte of the line, NUL too.
	Verbatim
	// Hosts takes the names in a hosts file or a list of domains, in lower case.
	Hosts
	// CSV takes one field, without its quotes and the space around it.
	CSV
)

// A Format says how to find keys. Its zero value takes each line, trimmed. It is a plain value.
type Format struct {
	Syntax Syntax
	Lower  bool

	Field int // of CSV, from 1
	// Separator is that of CSV. If it is empty it is a comma, and a list that starts
	// with another is [ErrSeparator].
	Separator string

	// NotUTF8, if it is not nil, is called for each key in another encoding. Its error ends the list.
	NotUTF8 func(key []byte, line int) error
}

// The errors that a caller can answer with advice on its own flags.
var (
	ErrNotPlain  = errors.New("it is not a plain list of keys")
	ErrSeparator = errors.New("its fields are not separated by commas")
)

// takeKeys adds the keys of the record at start to b, and returns the place of its line end.
// That is the end of the block if the record is not whole yet.
func (r *Reader) takeKeys(b *Batch, start int) (end int, isRecord bool, err error) {
	if r.format.Syntax == CSV {
		return r.takeField(b, start)
	}
	end = r.block.lineEnd(start)
	if whole, err := r.block.arrived(start, end); !whole {
		return end, false, err
	}
	line := b.text[start:end]
	if r.format.Syntax != Verbatim && !isTrimmed(line) { // most lines are spared the call
		line = trim(line)
	}
	switch {
	case len(line) == 0:
		return end, false, nil
	case r.format.Syntax == Hosts:
		isRecord, err = r.takeNames(b, line)
		return end, isRecord, err
	case r.format.Syntax == Unstated && (r.block.hasSpace || !r.started):
		if err := checkPlain(line, !r.started); err != nil {
			return end, false, err
		}
	}
	if r.block.valid && !r.format.Lower { // what addKey comes to, without the call
		b.Keys = append(b.Keys, line)
		return end, true, nil
	}
	return end, true, r.addKey(b, line)
}

func (r *Reader) addKey(b *Batch, key []byte) error {
	if !r.block.valid && !utf8.Valid(key) {
		if err := r.format.NotUTF8(key, r.line); err != nil {
			return err
		}
	}
	if r.format.Lower || r.format.Syntax == Hosts {
		key = b.lower(key)
	}
	b.Keys = append(b.Keys, key)
	return nil
}

func isGraphicASCII(c byte) bool { return ' ' < c && c < utf8.RuneSelf }

// isTrimmed is a quick test, which may be false for text that is.
func isTrimmed(text []byte) bool {
	return len(text) == 0 || isGraphicASCII(text[0]) && isGraphicASCII(text[len(text)-1])
}

// trim also knows the invisible characters that come with text copied from a page.
func trim(text []byte) []byte {
	if isTrimmed(text) {
		return text
	}
	return bytes.TrimFunc(text, isBlank)
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

// lower keeps bytes that are not UTF-8, which bytes.ToLower would all make the same.
func (b *Batch) lower(key []byte) []byte {
	plain := 0
	for plain < len(key) && key[plain] < utf8.RuneSelf && key[plain]-'A' > 'Z'-'A' {
		plain++
	}
	if plain == len(key) {
		return key
	}
	start := len(b.changed)
	b.changed = append(b.changed, key[:plain]...)
	for rest := key[plain:]; len(rest) > 0; {
		c, width := utf8.DecodeRune(rest)
		if c == utf8.RuneError {
			b.changed = append(b.changed, rest[:width]...)
		} else {
			b.changed = utf8.AppendRune(b.changed, unicode.ToLower(c))
		}
		rest = rest[width:]
	}
	return b.changed[start:]
}

// checkPlain refuses a line whose whole text is unlikely to be meant as a key.
func checkPlain(line []byte, isFirst bool) error {
	var what string
	switch {
	case isHostsEntry(line):
		what = "looks like a line of a hosts file"
	case isFirst && isComment(line):
		what = "looks like a comment, as at the start of a hosts file"
	case isFirst && (hasPrefixFold(line, "<!doctype html") || hasPrefixFold(line, "<html")):
		what = "looks like a web page, which a failed download may leave"
	default:
		return nil
	}
	return fmt.Errorf("%w: %.60q %s", ErrNotPlain, line, what)
}

func hasPrefixFold(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && bytes.EqualFold(text[:len(prefix)], []byte(prefix))
}
