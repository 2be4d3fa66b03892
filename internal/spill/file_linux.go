package spill

import (
	"os"

	"golang.org/x/sys/unix"
)

// createNameless returns a file that never has a name, or nil if the file system makes none.
func createNameless(dir string) *os.File {
	file, err := os.OpenFile(dir, os.O_RDWR|os.O_EXCL|unix.O_TMPFILE, 0o600)
	if err != nil {
		return nil
	}
	return file
}
