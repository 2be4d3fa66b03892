package classic_test

import (
	"encoding/json"
	"fmt"
	"log"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/classic"
)

// A field that was a *BloomFilter becomes a *classic.View, and the stored JSON stays as it is.
func ExampleView() {
	var segment struct {
		Name   string        `json:"name"`
		Fruits *classic.View `json:"fruits"`
	}
	stored := `{"name":"autumn","fruits":{"m":60,"k":4,"b":"AAAAAAAAADwBIECIAIQAAQ=="}}`
	if err := json.Unmarshal([]byte(stored), &segment); err != nil {
		log.Fatal(err)
	}
	fmt.Println(segment.Fruits.TestString("apple"), segment.Fruits.TestString("cherry"))

	written, err := json.Marshal(segment)
	fmt.Println(string(written) == stored, err)
	// Output:
	// true false
	// true <nil>
}

// One call asks the filters from before the move and those from after it.
func ExampleMayContain() {
	before := []byte("\x00\x00\x00\x00\x00\x00\x00\x3c\x00\x00\x00\x00\x00\x00\x00\x04\x00\x00\x00\x00\x00\x00\x00\x3c\x01\x20\x40\x88\x00\x84\x00\x01") // as bits-and-blooms wrote it

	f, err := bloom.New(100, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	f.AddString("cherry")
	after, err := f.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}

	for _, stored := range [][]byte{before, after} {
		fmt.Println(classic.MayContain(stored, []byte("apple")), classic.MayContain(stored, []byte("cherry")))
	}
	// Output:
	// true false
	// false true
}

func ExampleOpen() {
	v, err := classic.Open("testdata/plain.bloom")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v)

	found := make([]bool, 2)
	fmt.Println(v.TestStringBatch([]string{"", "never added"}, found), found)
	fmt.Println(v.Close())
	// Output:
	// classic.View(312 bytes, m 2451, k 6)
	// 1 [true false]
	// <nil>
}
