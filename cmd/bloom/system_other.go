//go:build (!unix || aix) && !windows

package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

var stopSignals = []os.Signal{os.Interrupt}

func (interruption) passOn() (status int) { return 130 }

func catchClosedPipe() {}

func isClosedPipe(error) bool { return false }

func terminalColumns(*os.File) (columns int, isTerminal bool) { return 0, false }

// lockFile has only the file's existence to go by, so a process that is killed leaves it locked.
func lockFile(path string) (unlock func(), err error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%w, or one that was killed has left %s", errLocked, path)
	}
	if err != nil {
		return nil, err
	}
	return func() { _, _ = file.Close(), os.Remove(path) }, nil // the next run names one that stays
}
