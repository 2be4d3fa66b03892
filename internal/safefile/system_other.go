//go:build !linux

package safefile

import "os"

func copyACL(*os.File, string, bool) (copied bool, err error) { return false, nil }

func holdsOpenFiles(string) bool { return false }
