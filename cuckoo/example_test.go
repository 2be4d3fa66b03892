package cuckoo_test

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/cuckoo"
)

func Example() {
	sessions, err := cuckoo.New(1_000_000, 0.001)
	if err != nil {
		log.Fatal(err)
	}
	if err := sessions.AddString("alice"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(sessions.TestString("alice"), sessions.TestString("bob"))

	sessions.RemoveString("alice") // only ever a key that was added
	fmt.Println(sessions.TestString("alice"))
	// Output:
	// true false
	// false
}

// A key stays until it has been removed as often as it was added.
func ExampleFilter_Remove() {
	open, err := cuckoo.New(100, 0.001)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := open.AddStringBatch([]string{"report.pdf", "report.pdf"}); err != nil {
		log.Fatal(err)
	}
	for range 2 {
		open.RemoveString("report.pdf")
		fmt.Println(open.TestString("report.pdf"), open.Count())
	}
	// Output:
	// true 1
	// false 0
}

// A batch stops at the first key for which there is no room, and all before it stay in.
func ExampleFilter_AddHashBatch() {
	f, err := cuckoo.New(1000, 1e-6)
	if err != nil {
		log.Fatal(err)
	}
	ids := make([]uint64, 1500)
	for i := range ids {
		ids[i] = uint64(i)
	}
	added, err := f.AddHashBatch(ids)
	fmt.Println(added, errors.Is(err, cuckoo.ErrFull), f.Stats().Overfull)
	fmt.Println(f.TestHashBatch(ids, make([]bool, len(ids))))
	// Output:
	// 1026 true true
	// 1026
}

func ExampleFilter_WriteTo() {
	path := filepath.Join(os.TempDir(), fmt.Sprint("sessions-", os.Getpid(), ".bloom"))
	f, err := cuckoo.New(1000, 0.001)
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(f.AddString("alice"), bloom.Save(path, f)); err != nil {
		log.Fatal(err)
	}

	var loaded cuckoo.Filter
	if err := errors.Join(bloom.Load(path, &loaded), os.Remove(path)); err != nil {
		log.Fatal(err)
	}
	fmt.Println(loaded.TestString("alice"), loaded)
	// Output: true cuckoo.Filter(1992 bytes, 10-bit fingerprints, MaxKeys 1000, Count 1)
}
