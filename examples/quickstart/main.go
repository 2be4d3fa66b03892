// Command quickstart shows what a Bloom filter buys on real keys: its memory
// beside a ribbon filter and a Go map, its measured false-positive rate, and its speed.
//
//	go run ./examples/quickstart [FILE...]
//
// Each non-empty line is a key, and - is standard input. With no file, the keys are
// the lines of the installed Go source tree.
package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/examples/internal/cli"
	"github.com/bloom/bloom/internal/lines"
	"github.com/bloom/bloom/ribbon"
)

const askedRate = 0.01

const usage = `usage: quickstart [FILE...]

Shows a filter's memory, false-positive rate and speed. Each non-empty line is a key, and
the FILE - is standard input. With no FILE, the keys are the lines of the Go source tree.
`

func main() {
	cli.Main("quickstart", usage, func(files []string) error { return run(os.Stdout, os.Stdin, files) })
}

func run(out io.Writer, in io.Reader, files []string) (err error) {
	source := strings.Join(files, ", ")
	if len(files) == 0 {
		if files, err = goSourceFiles(); err != nil {
			return fmt.Errorf("name a file, as the Go source tree was not found: %w", err)
		}
		source = fmt.Sprintf("%d files of the Go source tree", len(files))
	}
	before := heapBytes()
	set, err := readKeys(in, files)
	if err != nil {
		return err
	}
	mapBytes := max(heapBytes()-before, 0)

	f, err := bloom.New(uint64(len(set)), askedRate)
	if err != nil {
		return err
	}
	report := fmt.Sprintf("keys from: %s\ndistinct keys: %d\nkernel: %s\n", source, len(set), bloom.Kernel())
	if len(set) > 0 {
		keys := packed(set)
		f.AddStringBatch(keys)
		if f.TestStringBatch(keys, make([]bool, len(keys))) != len(keys) {
			return errors.New("the filter has lost a key")
		}
		fixed, err := ribbonOf(keys)
		if err != nil {
			return err
		}
		memory := func(what string, bytes int64, remark string) string {
			return fmt.Sprintf("%-8s %10s  %12.1f  %s\n", what, size(bytes), 8*float64(bytes)/float64(len(keys)), remark)
		}
		report += "\n             memory  bits per key\n" +
			memory("filter", int64(f.Params().Bytes()), fmt.Sprintf("has room for %d keys", f.Params().MaxKeys)) +
			memory("ribbon", int64(len(fixed)), "is built once, for the same rate") +
			memory("Go map", mapBytes, "is exact") + "\n"
		report += fmt.Sprintf("false-positive rate: measured %.4f%%, asked %g%%\n", 100*measureRate(f), 100*askedRate)
		report += speeds(f, set, keys)
	}
	_, err = io.WriteString(out, report)
	return err
}

// ribbonOf returns a stored ribbon filter of the keys.
func ribbonOf(keys []string) ([]byte, error) {
	b, err := ribbon.NewBuilder(askedRate)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		b.AddString(key)
	}
	stored := b.Finish(nil)
	v, err := ribbon.NewView(stored)
	if err == nil && v.TestStringBatch(keys, make([]bool, len(keys))) != len(keys) {
		err = errors.New("the ribbon filter has lost a key")
	}
	return stored, err
}

func goSourceFiles() (files []string, err error) {
	root, err := exec.CommandContext(context.Background(), "go", "env", "GOROOT").Output()
	if err != nil {
		return nil, err
	}
	// The last separator makes the walk follow src where it is a link.
	src := filepath.Join(strings.TrimSpace(string(root)), "src") + string(filepath.Separator)
	err = filepath.WalkDir(src, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && strings.HasSuffix(path, ".go") {
			files = append(files, path)
		}
		return err
	})
	return files, err
}

func readKeys(in io.Reader, files []string) (map[string]struct{}, error) {
	set := map[string]struct{}{}
	for _, path := range files {
		err := lines.Each(path, in, func(line []byte) error {
			if _, ok := set[string(line)]; !ok {
				set[string(line)] = struct{}{}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return set, nil
}

// packed copies the keys side by side, so that the timings are of the lookups
// and not of fetching each key from wherever the heap put it.
func packed(set map[string]struct{}) []string {
	keys := slices.Collect(maps.Keys(set))
	// In the map's own order, its lookups would walk through memory.
	rand.Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
	text := strings.Join(keys, "")
	for i, key := range keys {
		keys[i], text = text[:len(key)], text[len(key):]
	}
	return keys
}

// measureRate tests keys that hold a newline, and so are no line of any file.
func measureRate(f *bloom.Filter) float64 {
	const trials = 5_000_000
	key, hits := make([]byte, 0, 9), 0
	for i := range uint64(trials) {
		if f.Test(binary.LittleEndian.AppendUint64(append(key, '\n'), i)) {
			hits++
		}
	}
	return float64(hits) / trials
}

func speeds(f *bloom.Filter, set map[string]struct{}, keys []string) string {
	perKey := func(pass func()) float64 {
		start, done := time.Now(), 0
		for passes := 1; time.Since(start) < 100*time.Millisecond; passes *= 2 {
			for range passes {
				pass()
			}
			done += passes * len(keys)
		}
		return float64(time.Since(start)) / float64(done)
	}
	found := make([]bool, len(keys))
	return fmt.Sprintf("\nns per key   single    batch\nadd         %7.1f  %7.1f\ntest        %7.1f  %7.1f\nGo map      %7.1f\n",
		perKey(func() {
			for _, key := range keys {
				f.AddString(key)
			}
		}),
		perKey(func() { f.AddStringBatch(keys) }),
		perKey(func() {
			for i, key := range keys {
				found[i] = f.TestString(key)
			}
		}),
		perKey(func() { f.TestStringBatch(keys, found) }),
		perKey(func() {
			for i, key := range keys {
				_, found[i] = set[key]
			}
		}))
}

func heapBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func size(bytes int64) string {
	switch {
	case bytes >= 1<<20:
		return fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20))
	case bytes >= 1<<10:
		return fmt.Sprintf("%.1f KiB", float64(bytes)/(1<<10))
	}
	return fmt.Sprintf("%d bytes", bytes)
}
