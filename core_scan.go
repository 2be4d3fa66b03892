package bloom

import (
	"iter"
	"math"
	"runtime"
	"unsafe"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/model"
)

func (f *core) clone() (core, error) {
	copied, err := newCore(f.params)
	if err != nil {
		return core{}, err
	}
	copied.bulk = f.Count()
	defer f.mapped.BeginPass().End()
	f.copyTo(copied.array.All(), 0)
	return copied, nil
}

// spans yields all blocks in order, at most size at a time, with the index of
// the first. A span is plain memory that is good until the next one.
func (f *core) spans(size uint64) iter.Seq2[uint64, []kernel.Block] {
	return func(yield func(uint64, []kernel.Block) bool) {
		defer f.mapped.BeginPass().End()
		var buffer []kernel.Block
		if f.array.Storage != kernel.PrivateWords {
			buffer = make([]kernel.Block, min(size, f.array.Blocks))
		}
		for from := uint64(0); from < f.array.Blocks; from += size {
			n := min(size, f.array.Blocks-from)
			var span []kernel.Block
			if f.array.Storage == kernel.PrivateWords {
				span = f.array.All()[from:][:n]
			} else {
				span = buffer[:n]
				f.copyTo(span, from)
			}
			if !yield(from, span) {
				break
			}
		}
		runtime.KeepAlive(f)
	}
}

// copyTo fills dst with the blocks from an index on.
func (f *core) copyTo(dst []kernel.Block, from uint64) {
	if f.array.Storage == kernel.SharedWords {
		kernel.CopyAtomic(dst, f.array.All()[from:])
		return
	}
	words, src, storage := kernel.WordsOf(dst), unsafe.Slice(&f.array.StoredBlock(from)[0], len(dst)*kernel.BlockBytes), f.array.Storage
	hook.Reach(hook.ReadingBytes)
	mem.Copy(mem.Bytes(words), src)
	if storage == kernel.RawBytes {
		mem.FromLittleEndian(words)
	}
	runtime.KeepAlive(f)
}

// EstimatedCount returns the number of distinct keys, judged by the bits, or
// [math.MaxUint64] if every bit is set. It reads the whole filter.
func (f *core) EstimatedCount() uint64 { return f.Stats().EstimatedCount }

// EstimatedFillRatio returns the share of bits that are set. It reads the whole filter.
func (f *core) EstimatedFillRatio() float64 { return f.Stats().FillRatio }

// EstimatedFalsePositiveRate returns the chance that Test is true for an absent
// key. It comes from the bits, so it holds after repeats, merges and
// overfilling. It reads the whole filter.
func (f *core) EstimatedFalsePositiveRate() float64 { return f.Stats().FalsePositiveRate }

// Stats returns all estimates from one pass over the filter.
func (f *core) Stats() Stats {
	s := f.measure()
	s.Count = f.Count()
	return s
}

// measure returns the Stats that come from the bits.
func (f *core) measure() Stats {
	p := f.Params()
	if p.Blocks == 0 {
		return Stats{}
	}
	k := p.bitsPerLine()
	var ones uint64
	var products float64
	for _, span := range f.spans(kernel.SpanBlocks) {
		sums := kernel.MeasureBlocks(&f.array, span, k)
		for w := range kernel.BlockWords {
			ones += uint64(sums.Ones[w])
			products += float64(sums.Products[w])
		}
	}
	s := Stats{Bytes: p.Bytes(), MaxKeys: p.MaxKeys, FillRatio: float64(ones) / float64(f.Cap())}
	s.EstimatedCount = model.KeysForFill(p.shape(), s.FillRatio)
	linePasses := products / float64(p.Blocks*kernel.BlockWords) / model.Power(64, k)
	s.FalsePositiveRate = min(1, model.Power(linePasses, p.Lines)+model.HashFloor(s.EstimatedCount))
	// The estimate's deviation is below the root of the count at any sensible fill.
	limit := float64(p.MaxKeys)
	s.Overfull = limit > 0 && float64(s.EstimatedCount) > 1.1*limit+1.5*math.Sqrt(limit)
	return s
}

func (f *core) halved() (core, error) {
	p := f.params
	p.Blocks /= 2
	half, err := newCore(p)
	if err != nil {
		return core{}, err
	}
	dst, src := half.array.All(), f.array.All()
	for i := range dst {
		dst[i].SetUnion(&src[2*i], &src[2*i+1])
	}
	return half, nil
}
