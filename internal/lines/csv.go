package lines

import (
	"bytes"
	"cmp"
	"fmt"
)

// takeField is takeKeys for CSV. encoding/csv cannot serve: it neither gives back a record as it
// came, nor takes a CR for a line end, nor tells when the next record would have to be waited for.
func (r *Reader) takeField(b *Batch, start int) (end int, isRecord bool, err error) {
	var (
		separator = cmp.Or(r.format.Separator, ",")
		key       []byte
		fields    int
	)
	for at := start; ; at = end + len(separator) {
		value, quoted, next := r.block.field(at, separator)
		if fields, end = fields+1, next; fields == r.format.Field {
			if key = trim(value); quoted {
				key = b.unescape(key)
			}
		}
		isRecord = isRecord || len(trim(value)) > 0
		if !bytes.HasPrefix(b.text[end:], []byte(separator)) {
			break
		}
	}
	lastField, end := end, r.block.lineEnd(end)
	if whole, err := r.block.arrived(start, end); !whole {
		return end, false, err
	}
	record := b.text[start:end]
	if !r.started && r.format.Separator == "" {
		if other := firstSeparator(record); other != ',' {
			return end, false, fmt.Errorf("%w: %.60q has %q", ErrSeparator, record, other)
		}
	}
	switch {
	case lastField < end:
		err = fmt.Errorf("field %d goes on after its closing quote, in %.60q; a quote inside quotes is written twice", fields, record)
	case isRecord && fields < r.format.Field:
		err = fmt.Errorf("there is no field %d in %.60q, which has %d, separated by %q", r.format.Field, record, fields, separator)
	case len(key) > 0:
		err = r.addKey(b, key)
	}
	if err == nil {
		r.line += countLineEnds(record)
	}
	return end, isRecord, err
}

// field returns the text of the field at a place, without its outer quotes, and where it ends.
// That is the end of the block if the field may go on.
func (k *block) field(at int, separator string) (value []byte, quoted bool, end int) {
	open := k.afterSpace(at, separator)
	if open == len(k.text) || k.text[open] != '"' {
		value, _, _ = bytes.Cut(k.text[at:k.lineEnd(at)], []byte(separator))
		return value, false, at + len(value)
	}
	for end = k.find('"', open+1); end+1 < len(k.text); end = k.find('"', end+2) {
		if k.text[end+1] != '"' {
			return k.text[open+1 : end], true, k.afterSpace(end+1, separator)
		}
	}
	return nil, true, len(k.text)
}

// afterSpace skips the spaces that people type around a quoted field.
func (k *block) afterSpace(at int, separator string) int {
	for at < len(k.text) && k.text[at] == ' ' && separator != " " {
		at++
	}
	return at
}

// unescape makes one of each pair of quotes.
func (b *Batch) unescape(value []byte) []byte {
	if bytes.IndexByte(value, '"') < 0 {
		return value
	}
	start := len(b.changed)
	for i := 0; i < len(value); i++ {
		if b.changed = append(b.changed, value[i]); value[i] == '"' {
			i++
		}
	}
	return b.changed[start:]
}

// firstSeparator returns the first comma, semicolon, tab or bar outside quotes, or else a comma.
func firstSeparator(record []byte) byte {
	quoted := false
	for _, c := range record {
		quoted = quoted != (c == '"')
		if !quoted && (c == ',' || c == ';' || c == '\t' || c == '|') {
			return c
		}
	}
	return ','
}

func countLineEnds(text []byte) int {
	n := bytes.Count(text, []byte("\n"))
	if returns := bytes.Count(text, []byte("\r")); returns > 0 {
		n += returns - bytes.Count(text, []byte("\r\n"))
	}
	return n
}
