//go:build !linux

package mem

func (growth) fitsArena() bool { return false }
