package testkit

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

// PausesBeside reports the pauses of collections while another goroutine repeats work.
func PausesBeside(b *testing.B, call func()) {
	b.Helper()
	var stop atomic.Bool
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for !stop.Load() {
			call()
		}
	}()
	var (
		pauses []uint64
		stats  runtime.MemStats
	)
	for b.Loop() {
		runtime.GC()
		runtime.ReadMemStats(&stats)
		pauses = append(pauses, stats.PauseNs[(stats.NumGC-1)%uint32(len(stats.PauseNs))])
	}
	stop.Store(true)
	<-stopped
	slices.Sort(pauses)
	b.ReportMetric(float64(pauses[len(pauses)/2])/1e6, "median-ms")
	b.ReportMetric(float64(pauses[len(pauses)*99/100])/1e6, "p99-ms")
}
