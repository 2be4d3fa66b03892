package main

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/windows"
)

var stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

func (interruption) passOn() (status int) { return 128 + int(syscall.SIGINT) }

func catchClosedPipe() {}

func isClosedPipe(err error) bool {
	return errors.Is(err, windows.ERROR_BROKEN_PIPE) || errors.Is(err, windows.ERROR_NO_DATA)
}

func terminalColumns(file *os.File) (columns int, isTerminal bool) {
	var (
		handle = windows.Handle(file.Fd())
		mode   uint32
		screen windows.ConsoleScreenBufferInfo
	)
	if windows.GetConsoleScreenBufferInfo(handle, &screen) == nil {
		columns = int(screen.Size.X)
	}
	return columns, windows.GetConsoleMode(handle, &mode) == nil
}

// lockFile opens a file that it shares with nobody, and which the system removes once that is closed.
func lockFile(path string) (unlock func(), err error) {
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return nil, err
	}
	switch handle, err := windows.CreateFile(name, windows.GENERIC_WRITE, 0, nil, windows.OPEN_ALWAYS, windows.FILE_FLAG_DELETE_ON_CLOSE, 0); {
	case errors.Is(err, windows.ERROR_SHARING_VIOLATION):
		return nil, errLocked
	case err != nil:
		return nil, &fs.PathError{Op: "lock", Path: path, Err: err}
	default:
		return func() { _ = windows.CloseHandle(handle) }, nil // nothing was written
	}
}
