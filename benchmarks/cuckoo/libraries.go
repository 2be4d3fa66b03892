package main

import (
	"log"
	"reflect"
	"unsafe"

	peer "github.com/seiflotfy/cuckoofilter"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/cuckoo"
	"github.com/bloom/bloom/internal/mem"
)

const rate = 0.001

// A work does something with each key, and returns for how many it said yes. Each
// library has loops of its own, so that no key pays for an indirect call.
type work func(keys [][]byte) (yes int)

// A filter has nil for what it cannot do.
type filter struct {
	bytes               uint64
	add, test, remove   work
	addBatch, testBatch work
	clear               func()
}

type library struct {
	name string
	make func(n int) filter
}

var libraries = []library{{"cuckoo", newCuckoo}, {"seiflotfy", newPeer}, {"CountingFilter", newCounting}, {"Filter", newPlain}}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

func newCuckoo(n int) filter {
	f, found := must(cuckoo.New(uint64(n), rate)), make([]bool, stepKeys)
	return filter{
		bytes: f.Stats().Bytes,
		add: func(keys [][]byte) (yes int) {
			for _, key := range keys {
				yes += oneIf(f.Add(key) == nil)
			}
			return yes
		},
		test: func(keys [][]byte) (yes int) {
			for _, key := range keys {
				yes += oneIf(f.Test(key))
			}
			return yes
		},
		remove: func(keys [][]byte) (yes int) {
			for _, key := range keys {
				yes += oneIf(f.Remove(key))
			}
			return yes
		},
		addBatch:  func(keys [][]byte) int { return must(f.AddBatch(keys)) },
		testBatch: func(keys [][]byte) int { return f.TestBatch(keys, found) },
		clear:     f.Clear,
	}
}

func newPeer(n int) filter {
	f := peer.NewFilter(uint(n))
	return filter{
		bytes: moveToHugePages(f),
		add: func(keys [][]byte) (yes int) {
			for _, key := range keys {
				yes += oneIf(f.Insert(key))
			}
			return yes
		},
		test: func(keys [][]byte) (yes int) {
			for _, key := range keys {
				yes += oneIf(f.Lookup(key))
			}
			return yes
		},
		remove: func(keys [][]byte) (yes int) {
			for _, key := range keys {
				yes += oneIf(f.Delete(key))
			}
			return yes
		},
		clear: f.Reset,
	}
}

// moveToHugePages gives an empty peer the memory that ours take, which it has no option for, and returns its size.
func moveToHugePages(f *peer.Filter) uint64 {
	field := reflect.ValueOf(f).Elem().FieldByName("buckets")
	if field.Kind() != reflect.Slice || field.Type().Elem().Size() != 4 {
		log.Fatal("the peer no longer has a slice of buckets of 4 bytes")
	}
	buckets, size := (*[][4]byte)(unsafe.Pointer(field.UnsafeAddr())), 4*uint64(field.Len())
	*buckets = unsafe.Slice((*[4]byte)(must(mem.CacheLines(size/mem.CacheLineBytes))), field.Len())
	return size
}

func newCounting(n int) filter {
	f, found := must(bloom.NewCounting(uint64(n), rate, bloom.WithExactSize())), make([]bool, stepKeys)
	return filter{
		bytes: f.Stats().Bytes,
		add: func(keys [][]byte) int {
			for _, key := range keys {
				f.Add(key)
			}
			return len(keys)
		},
		test: func(keys [][]byte) (yes int) {
			for _, key := range keys {
				yes += oneIf(f.Test(key))
			}
			return yes
		},
		remove: func(keys [][]byte) (yes int) {
			for _, key := range keys {
				yes += oneIf(f.Remove(key))
			}
			return yes
		},
		addBatch:  func(keys [][]byte) int { f.AddBatch(keys); return len(keys) },
		testBatch: func(keys [][]byte) int { return f.TestBatch(keys, found) },
		clear:     f.Clear,
	}
}

func newPlain(n int) filter {
	f, found := must(bloom.New(uint64(n), rate, bloom.WithExactSize())), make([]bool, stepKeys)
	return filter{
		bytes: f.Stats().Bytes,
		add: func(keys [][]byte) int {
			for _, key := range keys {
				f.Add(key)
			}
			return len(keys)
		},
		test: func(keys [][]byte) (yes int) {
			for _, key := range keys {
				yes += oneIf(f.Test(key))
			}
			return yes
		},
		addBatch:  func(keys [][]byte) int { f.AddBatch(keys); return len(keys) },
		testBatch: func(keys [][]byte) int { return f.TestBatch(keys, found) },
		clear:     f.Clear,
	}
}
