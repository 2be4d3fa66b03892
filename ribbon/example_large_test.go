package ribbon_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/ribbon"
)

// saveList makes a filter at path of a list that has one key to a line, however long the list is.
func saveList(list io.Reader, path string) (err error) {
	b, err := ribbon.NewLargeBuilder(ribbon.LargeConfig{
		Rate:        1e-6,
		MemoryBytes: 256 << 20,
		TempDir:     filepath.Dir(path), // on a disk with 9 bytes free for each key
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, b.Close()) }()

	// A scanner reuses its bytes, so the batch holds the keys' hashes.
	batch := make([]uint64, 0, 4096)
	lines := bufio.NewScanner(list)
	for lines.Scan() {
		if batch = append(batch, bloom.Hash(lines.Bytes())); len(batch) == cap(batch) {
			if err := b.AddHashBatch(batch); err != nil {
				return err
			}
			batch = batch[:0]
		}
	}
	if err := errors.Join(lines.Err(), b.AddHashBatch(batch)); err != nil {
		return err
	}
	return bloom.Save(path, b)
}

// A list larger than memory goes through a LargeBuilder into a file, which is then mapped.
func ExampleLargeBuilder() {
	folder, err := os.MkdirTemp("", "ribbon")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(folder, "breached.ribbon")
	if err := saveList(strings.NewReader("123456\npassword\nqwerty\n123456\n"), path); err != nil {
		log.Fatal(err)
	}

	v, err := ribbon.Open(path)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Len(), "keys:", v.TestString("qwerty"), v.TestString("correct horse"))
	fmt.Println(v.Close(), os.RemoveAll(folder))
	// Output:
	// 3 keys: true false
	// <nil> <nil>
}
