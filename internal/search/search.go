// Package search bisects ranges too wide for an int.
package search

// Bisect returns the first number in (lo, hi] for which ok holds, given that it does for hi.
func Bisect(lo, hi uint64, ok func(uint64) bool) uint64 {
	for hi-lo > 1 {
		if mid := lo + (hi-lo)/2; ok(mid) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return hi
}
