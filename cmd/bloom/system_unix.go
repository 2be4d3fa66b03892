//go:build unix && !aix

package main

import (
	"errors"
	"io/fs"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

var stopSignals = []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP}

// passOn ends the process by the signal, since only that makes a shell leave its loop or script.
func (i interruption) passOn() (status int) {
	number, _ := i.signal.(syscall.Signal)
	if syscall.Kill(os.Getpid(), number) == nil {
		time.Sleep(time.Second) // another thread may get the signal
	}
	return 128 + int(number)
}

// catchClosedPipe turns the signal into an error of the write, so that there is time to tidy up.
func catchClosedPipe() { signal.Ignore(syscall.SIGPIPE) }

func isClosedPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }

func terminalColumns(file *os.File) (columns int, isTerminal bool) {
	size, err := unix.IoctlGetWinsize(int(file.Fd()), unix.TIOCGWINSZ)
	if err != nil {
		return 0, false
	}
	return int(size.Col), true
}

// lockFile returns errLocked if another process has the lock. The system frees it when a process is killed.
func lockFile(path string) (unlock func(), err error) {
	for {
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
		if err != nil {
			return nil, err
		}
		current, err := lockIfCurrent(file)
		if current {
			return func() { _, _ = os.Remove(path), file.Close() }, nil // one that stays does no harm
		}
		if _ = file.Close(); err != nil {
			return nil, err
		}
	}
}

// lockIfCurrent returns false, and no error, if the last holder has removed the file since it was opened.
func lockIfCurrent(file *os.File) (bool, error) {
	switch err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); {
	case errors.Is(err, unix.EWOULDBLOCK):
		return false, errLocked
	case err != nil:
		return false, &fs.PathError{Op: "lock", Path: file.Name(), Err: err}
	}
	held, err := file.Stat()
	if err != nil {
		return false, err
	}
	named, err := os.Stat(file.Name())
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil && os.SameFile(held, named), err
}
