//go:build unix && !linux

package spill

func adviseHugePages([]byte) {}
