//go:build !linux

package spill

import "os"

func createNameless(string) *os.File { return nil }
