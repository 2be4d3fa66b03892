package ribbon_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/bloom/bloom/ribbon"
)

func Example() {
	b, err := ribbon.NewBuilder(0.01)
	if err != nil {
		log.Fatal(err)
	}
	for i := range 100_000 {
		b.AddString(fmt.Sprint("user-", i))
	}
	stored := b.Finish(nil)

	v, err := ribbon.NewView(stored)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.TestString("user-7"), v.TestString("visitor-7"))
	fmt.Printf("%.1f bits per key\n", 8*float64(len(stored))/float64(v.Len()))
	// Output:
	// true false
	// 6.8 bits per key
}

func ExampleMayContain() {
	b, err := ribbon.NewBuilderForBits(10)
	if err != nil {
		log.Fatal(err)
	}
	for i := range 1000 {
		b.Add(fmt.Appendf(nil, "key-%d", i))
	}
	block := b.Finish(nil) // store this in the table, and keep b for the next

	fmt.Println(ribbon.MayContain(block, []byte("key-1")), ribbon.MayContain(block, []byte("key-1000")))
	fmt.Println("cut short:", ribbon.MayContain(block[:100], []byte("key-1000")))
	// Output:
	// true false
	// cut short: true
}

func ExampleOpen() {
	b, err := ribbon.NewBuilder(1e-6)
	if err != nil {
		log.Fatal(err)
	}
	for id := range uint64(1000) {
		b.AddHash(2 * id)
	}
	folder, err := os.MkdirTemp("", "ribbon")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(folder, "even.ribbon")
	if err := os.WriteFile(path, b.Finish(nil), 0o644); err != nil {
		log.Fatal(err)
	}

	v, err := ribbon.Open(path)
	if err != nil {
		log.Fatal(err)
	}
	if err := v.Verify(); err != nil {
		log.Fatal(err)
	}
	found := make([]bool, 4)
	hits := v.TestHashBatch([]uint64{10, 11, 12, 13}, found)
	fmt.Println(hits, found)
	fmt.Println(v.Close(), os.RemoveAll(folder))
	// Output:
	// 2 [true false true false]
	// <nil> <nil>
}
