package classic

import (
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
