package main

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/classic"
	"github.com/bloom/bloom/cuckoo"
	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/lines"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/ribbon"
)

// A filter is what every kind can do.
type filter interface {
	TestBatch(keys [][]byte, found []bool) (hits int)
	Stats() bloom.Stats
}

// A kind is one type of stored filter, and the two ways to open it.
type kind struct {
	name      string
	fromFile  func(path string, work *task) (filter, error)
	fromBytes func(data []byte) (filter, error)
}

// viewed is a kind that answers from its stored bytes, and so is mapped.
func viewed[V filter](name string, open func(string) (V, error), view func([]byte) (V, error)) kind {
	return kind{
		name,
		func(path string, _ *task) (filter, error) { return open(path) },
		func(data []byte) (filter, error) { return view(data) },
	}
}

// loaded is a kind that has to be read, which verifies it.
func loaded[F any, P interface {
	*F
	filter
	io.ReaderFrom
	UnmarshalBinary([]byte) error
}](name string) kind {
	return kind{
		name,
		func(path string, work *task) (filter, error) {
			f := P(new(F))
			return f, bloom.Load(path, meteredLoad{f, work})
		},
		func(data []byte) (filter, error) { f := P(new(F)); return f, f.UnmarshalBinary(data) },
	}
}

type meteredLoad struct {
	into io.ReaderFrom
	work *task
}

func (m meteredLoad) ReadFrom(r io.Reader) (int64, error) {
	return m.into.ReadFrom(meteredReader{r, m.work})
}

var (
	ribbonKind  = viewed("ribbon", ribbon.Open, ribbon.NewView)
	classicKind = viewed("classic", classic.Open, classic.NewView)

	kinds = map[stored.Kind]kind{
		stored.KindPlain:    viewed("bloom", bloom.Open, bloom.NewView),
		stored.KindCounting: loaded[bloom.CountingFilter]("counting"),
		stored.KindScalable: loaded[bloom.ScalableFilter]("scalable"),
		stored.KindRotating: loaded[bloom.RotatingFilter]("rotating"),
		stored.KindRibbon:   ribbonKind,
		stored.KindCuckoo:   loaded[cuckoo.Filter]("cuckoo"),
	}
)

// A storedFilter is a filter that was opened.
type storedFilter struct {
	filter
	kind string
	size uint64 // of the binary form
}

// openFilter opens a filter of any kind and in any form.
func (p *process) openFilter(path string, verify bool) (f storedFilter, err error) {
	work := &task{verb: "verifying", inBytes: true}
	defer p.console.show(work)()
	err = lines.With(path, p.in, func(r io.Reader) error {
		if f, err = readFilter(r, path, work); err != nil {
			if about := new(fs.PathError); errors.As(err, &about) {
				return about.Err // it gets its name below
			}
			return err
		}
		if v, ok := f.filter.(checksummedView); ok && verify {
			if err := verifyView(v, f.size, work); err != nil {
				f.close()
				return err
			}
		}
		return nil
	})
	return f, withoutOp(err)
}

func (f storedFilter) close() {
	if view, ok := f.filter.(io.Closer); ok {
		_ = view.Close() // it was only read
	}
}

// startBytes is enough to know any form by.
const startBytes = 4 * stored.HeaderBytes

// readFilter maps a binary file if it can, and else takes the filter into memory.
func readFilter(from io.Reader, path string, work *task) (storedFilter, error) {
	info, err := os.Stat(path)
	isFile := err == nil && info.Mode().IsRegular() && path != lines.Stdin
	if isFile {
		work.total.Store(uint64(info.Size()))
	}
	r := bufio.NewReader(meteredReader{from, work})
	start, err := r.Peek(startBytes)
	zipped := bytes.HasPrefix(start, []byte(lines.GzipMagic))
	if zipped {
		r = bufio.NewReader(lines.Gunzip(r))
		start, err = r.Peek(startBytes)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return storedFilter{}, err
	}
	switch text := trimText(start); {
	case bytes.HasPrefix(text, []byte("{")) && !isBinaryClassic(start):
		return readWhole(r, fromClassicJSON)
	case bytes.HasPrefix(bytes.TrimPrefix(text, []byte(`"`)), []byte(stored.TextLead)):
		return readWhole(r, fromText)
	}
	k, err := kindOf(start)
	if err != nil {
		return storedFilter{}, err
	}
	if isFile && !zipped {
		work.done.Store(0)
		f, err := k.fromFile(path, work)
		return storedFilter{f, k.name, uint64(info.Size())}, err
	}
	return readWhole(r, fromBinary)
}

func trimText(text []byte) []byte { return bytes.Trim(text, "\ufeff \t\r\n") }

func isBinaryClassic(start []byte) bool {
	return len(start) >= stored.ClassicHeaderBytes && stored.ClassicHeaderIn(start).InRange()
}

// kindOf knows the binary forms. Its error says what the data is instead.
func kindOf(start []byte) (kind, error) {
	if isBinaryClassic(start) {
		return classicKind, nil
	}
	claimed := stored.KindPlain
	if len(start) >= stored.HeaderBytes {
		if found := stored.Kind(binary.LittleEndian.Uint16(start[stored.AtKind:])); kinds[found].name != "" {
			claimed = found
		}
	}
	return kinds[claimed], stored.CheckFrame(start, claimed)
}

func fromBinary(data []byte) (storedFilter, error) {
	k, err := kindOf(data)
	if err != nil {
		return storedFilter{}, err
	}
	f, err := k.fromBytes(data)
	return storedFilter{f, k.name, uint64(len(data))}, err
}

// fromText reads base64, which may be a string of JSON.
func fromText(text []byte) (storedFilter, error) {
	if text = trimText(text); text[0] == '"' {
		var inside string
		if err := json.Unmarshal(text, &inside); err != nil {
			return storedFilter{}, errs.Corrupt("its JSON is cut short or damaged: %v", err)
		}
		text = []byte(inside)
	}
	whole, err := stored.WholeOfText(text)
	if err != nil {
		return storedFilter{}, err
	}
	return fromBinary(whole.Data)
}

func fromClassicJSON(data []byte) (storedFilter, error) {
	var v classic.View
	if err := v.UnmarshalJSON(data); err != nil {
		return storedFilter{}, err
	}
	size, err := v.WriteTo(io.Discard)
	return storedFilter{&v, classicKind.name, uint64(size)}, err
}

// readWhole is io.ReadAll with an error, and not a crash, for more than the memory holds.
func readWhole(r io.Reader, parse func([]byte) (storedFilter, error)) (_ storedFilter, err error) {
	var data []byte
	for {
		if len(data) == cap(data) {
			if data, err = mem.Grow(data, cmp.Or(uint64(len(data))/2, 64<<10)); err != nil {
				return storedFilter{}, fmt.Errorf("%w; as a binary file that is not compressed, it may need less", errs.TooLarge(err))
			}
		}
		n, err := r.Read(data[len(data):cap(data)])
		switch data = data[:len(data)+n]; {
		case errors.Is(err, io.EOF):
			return parse(data)
		case err != nil:
			return storedFilter{}, err
		}
	}
}
