package lines

// A Batch is some records of one list, in order, and their keys. The zero Batch is ready for
// [Reader.Next], which uses its memory again. It is for one goroutine at a time, and must not be copied.
type Batch struct {
	// Keys has the keys of all records. A line of a hosts file may have several, and
	// a CSV record whose field is empty has none.
	Keys [][]byte

	text    []byte
	records []record
	changed []byte // the keys that do not stand in text as they are
	lateLF  bool   // text starts with the rest of the CRLF of the record before
}

// A record is text[start:end], with its line end. Its keys end at Keys[keysEnd].
type record struct{ start, end, keysEnd int32 }

func (b *Batch) addRecord(start, end int) {
	b.records = append(b.records, record{int32(start), int32(end), int32(len(b.Keys))})
}

// Len returns the number of records.
func (b *Batch) Len() int { return len(b.records) }

// A Rule says which records are wanted, given which of their keys were found.
type Rule uint8

// A record without keys counts as not found.
const (
	AnyFound Rule = iota
	NoneFound
	NotAllFound
)

func (rule Rule) wants(found []bool) bool {
	if len(found) == 1 {
		return found[0] == (rule == AnyFound)
	}
	hits := 0
	for _, hit := range found {
		if hit {
			hits++
		}
	}
	switch rule {
	case AnyFound:
		return hits > 0
	case NoneFound:
		return hits == 0
	default:
		return hits == 0 || hits < len(found)
	}
}

// A Selector picks records from the batches that it is given in order. It is for one
// goroutine at a time. Its zero value has the rule AnyFound.
type Selector struct {
	Rule  Rule
	Count uint64 // of the records that were picked

	pickedLast bool
	text       []byte
}

// Pick returns the wanted records as they came, with their line ends. found has an
// answer for each of b.Keys. The result is good until the next call.
func (s *Selector) Pick(b *Batch, found []bool) []byte {
	text := s.text[:0]
	var from, to, key int32 // text[from:to] is wanted, and yet to be copied
	if b.lateLF && s.pickedLast {
		to = 1
	}
	for _, r := range b.records {
		if s.pickedLast = s.Rule.wants(found[key:r.keysEnd]); s.pickedLast {
			if r.start != to {
				text, from = append(text, b.text[from:to]...), r.start
			}
			to = r.end
			s.Count++
		}
		key = r.keysEnd
	}
	text = append(text, b.text[from:to]...)
	s.text = text
	return text
}
