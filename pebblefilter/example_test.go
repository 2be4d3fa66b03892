package pebblefilter_test

import (
	"fmt"
	"log"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/bloom/bloom/pebblefilter"
)

func ExampleApply() {
	opts := &pebble.Options{FS: vfs.NewMem()}
	// 16 bits per key in L0 to L3, then 12 and 10, and none in L6, which Get skips.
	if err := pebblefilter.Apply(opts, []float64{16, 16, 16, 16, 12, 10, 0}); err != nil {
		log.Fatal(err)
	}
	db, err := pebble.Open("db", opts)
	if err != nil {
		log.Fatal(err)
	}
	for _, key := range []string{"apple", "cherry"} {
		if err := db.Set([]byte(key), nil, pebble.NoSync); err != nil {
			log.Fatal(err)
		}
	}
	if err := db.Flush(); err != nil {
		log.Fatal(err)
	}
	_, _, err = db.Get([]byte("banana"))
	fmt.Println(err, "- reads saved:", db.Metrics().Filter.Hits)
	if err := db.Close(); err != nil {
		log.Fatal(err)
	}
	// Output: pebble: not found - reads saved: 1
}

func ExampleApplyRibbon() {
	opts := &pebble.Options{}
	// Bloom filters in L0 and L1, and below them ribbon filters of a slightly lower rate.
	if err := pebblefilter.ApplyRibbon(opts, []float64{10, 10, 7}, 2); err != nil {
		log.Fatal(err)
	}
	fmt.Println(opts.Levels[1].FilterPolicy.Name(), opts.Levels[2].FilterPolicy.Name())
	// Output: bloom.Blocked512 bloom.Ribbon32
}
