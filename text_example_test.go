package bloom_test

import (
	"encoding/json"
	"fmt"
	"log"

	"github.com/bloom/bloom"
)

func ExampleFilter_MarshalText() {
	type session struct {
		User string
		Seen *bloom.Filter
	}
	seen, err := bloom.New(100, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	seen.AddString("article-7")
	data, err := json.Marshal(session{"alice", seen})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.32s…\n", data)

	var s session
	if err := json.Unmarshal(data, &s); err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Seen.TestString("article-7"), s.Seen.TestString("article-8"))
	// Output:
	// {"User":"alice","Seen":"iUJMTQEA…
	// true false
}
