package mapping

import (
	"math"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"time"
)

// Go cannot stop a goroutine in assembly, so a collection stops all others for as long as one
// call of a kernel waits for the disk. Such a call takes few keys unless the file is known to be warm.
const (
	// ColdProbes is the most probes that one call of a kernel makes in a file that may be cold.
	ColdProbes = 4

	// A file is warm if none of so many random pages had to be read. A call of
	// some thousand probes then meets a few cold pages at most.
	samplePages = 1024
	// sampleEvery is the probes after which a cold file is sampled again, at the price of about one read.
	sampleEvery = 4096
	// warmFor is how long a sample counts, since the system may drop pages at any time.
	warmFor = time.Second
)

// A Warmth is what is known of whether some files are in memory. The zero Warmth knows
// nothing. It is safe for concurrent use.
type Warmth struct {
	warmUntil atomic.Int64 // as the time since start
	probes    atomic.Int64 // since the last sample
}

var start = time.Now()

// ProbesPerCall returns how many of a batch's probes one call of a kernel may make: all of
// them, or [ColdProbes]. A batch asks again every few thousand. The File may be nil.
func (m *File) ProbesPerCall(probes int) int {
	if !m.IsMapped() || len(m.Data) <= smallFile { // which the first touch reads whole
		return math.MaxInt
	}
	return m.warmth.ProbesPerCall(probes, []*File{m})
}

// ProbesPerCall is [File.ProbesPerCall] for probes that are spread evenly over mapped files.
func (w *Warmth) ProbesPerCall(probes int, files []*File) int {
	if probes <= ColdProbes || int64(time.Since(start)) < w.warmUntil.Load() {
		return math.MaxInt
	}
	if n := w.probes.Add(int64(probes)); n < sampleEvery || !w.probes.CompareAndSwap(n, 0) || !areWarm(files) {
		return ColdProbes
	}
	w.warmUntil.Store(int64(time.Since(start) + warmFor))
	return math.MaxInt
}

// areWarm touches random pages from Go, in groups that double, until one has to be read. It does not
// ask mincore, which on Linux claims every page of a file that the process may not write.
func areWarm(files []*File) bool {
	for group := 1; group < samplePages; group *= 2 {
		var touched byte
		if waitsForDisk(func() {
			for range group {
				data := files[rand.IntN(len(files))].Data
				touched |= data[rand.IntN(len(data))]
			}
		}) {
			return false
		}
		runtime.KeepAlive(touched)
	}
	runtime.KeepAlive(files)
	return true
}
