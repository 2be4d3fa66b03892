package classic

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/bloom/bloom/internal/testkit"
)

// The lookups are timed in benchmarks/classic, beside the old library's.
func BenchmarkForms(b *testing.B) {
	const m = 8 * 16 * testkit.MiB
	data := randomModel(testkit.Seeded(1), m, 7, m).bytes(binary.BigEndian)
	v := must(NewView(data))
	text := must(v.MarshalJSON())
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"ReadFrom", func() { must(fromStream(data)) }},
		{"UnmarshalJSON", func() { must(fromJSON(text)) }},
		{"MarshalJSON", func() { must(v.MarshalJSON()) }},
		{"Stats", func() { v.Stats() }},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			b.ReportAllocs()
			for b.Loop() {
				c.run()
			}
		})
	}
}

// BenchmarkPauses reports how long a collection stops the world beside a loop of each call, on a filter
// of 128 MiB. It should be no longer than beside plain Go. Run it with -benchtime 50x.
func BenchmarkPauses(b *testing.B) {
	const bits = 1 << 30
	data := append(bigEndian(bits, 7, bits), bytes.Repeat([]byte{0x55}, bits/8)...)
	v, keys := must(NewView(data)), testkit.RandomKeys(1, 1<<18)
	text, found := must(v.MarshalJSON()), make([]bool, len(keys.Bytes))
	for _, c := range []struct {
		name string
		work func()
	}{
		{"PlainGo", func() {
			for i, h := range keys.Hashes {
				found[i] = data[h%uint64(len(data))] == 0
			}
		}},
		{"Test", func() {
			for _, key := range keys.Bytes {
				v.Test(key)
			}
		}},
		{"TestBatch", func() { v.TestBatch(keys.Bytes, found) }},
		{"Stats", func() { v.Stats() }},
		{"MarshalBinary", func() { must(v.MarshalBinary()) }},
		{"UnmarshalBinary", func() { must(0, new(View).UnmarshalBinary(data)) }},
		{"MarshalJSON", func() { must(v.MarshalJSON()) }},
		{"UnmarshalJSON", func() { must(0, new(View).UnmarshalJSON(text)) }},
	} {
		b.Run(c.name, func(b *testing.B) { testkit.PausesBeside(b, c.work) })
	}
}
