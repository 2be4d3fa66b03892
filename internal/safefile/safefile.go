// Package safefile replaces a file so that a crash leaves the old one or the new one.
package safefile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// ErrNotAFile reports a path at which there is something that must not be replaced.
var ErrNotAFile = errors.New("not a regular file")

// Replace writes content to a new file beside path, syncs it, renames it over
// path and syncs the folder. An existing file's permissions are kept, and a
// symbolic link is followed. On failure the new file is removed, unless the error
// says that it is in place.
func Replace(path string, content io.WriterTo) error {
	return replace(path, content, (*os.File).Sync)
}

// replace takes sync as an argument, since short of a power cut nothing else shows it to a test.
func replace(path string, content io.WriterTo, sync func(*os.File) error) error {
	path, old, err := target(path)
	if err != nil {
		return err
	}
	prefix, _ := filepath.Split(path)
	folder, err := openFolder(prefix + ".") // first, so that a failure changes nothing
	if err != nil {
		return err
	}
	defer func() { _ = folder.Close() }() // it was only read, and may be nil

	mode := fs.FileMode(0o666) // less the umask
	if old != nil {
		mode = 0o600 // whoever opened it before it has its permissions could read on
	}
	f, err := os.OpenFile(prefix+".tmp-"+rand.Text(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	renamed := false
	defer func() { // also if content panics
		if !renamed {
			_, _ = f.Close(), os.Remove(f.Name()) // the first error is the one to report
		}
	}()

	if old != nil {
		if err := copyPermissions(f, path, old); err != nil {
			return err
		}
	}
	if _, err := content.WriteTo(f); err != nil {
		return err
	}
	if err := errors.Join(sync(f), f.Close()); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return err
	}
	renamed = true
	if folder != nil {
		if err := sync(folder); err != nil && !unsupported(err) {
			return fmt.Errorf("the new file is in place, but a crash may bring back the old one: %w", err)
		}
	}
	return nil
}

// openFolder returns nil for a folder that cannot be synced: any on Windows, and
// one that may be written but not read.
func openFolder(path string) (*os.File, error) {
	if runtime.GOOS == "windows" {
		return nil, nil
	}
	folder, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil, nil
	}
	return folder, err
}

// target follows links to the name that is to be replaced, and describes the file
// there, if any. It never cleans a path, since ".." after a link is not lexical.
func target(path string) (string, fs.FileInfo, error) {
	const mostLinks = 40
	for range mostLinks {
		info, err := os.Lstat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return path, nil, nil
		case err != nil:
			return "", nil, err
		case info.Mode().IsRegular():
			return path, info, nil
		case info.IsDir():
			return "", nil, fmt.Errorf("it is a folder, %w", ErrNotAFile)
		case info.Mode()&fs.ModeSymlink == 0:
			return "", nil, fmt.Errorf("it is %w", ErrNotAFile)
		}
		if path, err = follow(path); err != nil {
			return "", nil, err
		}
	}
	return "", nil, fmt.Errorf("it is a loop of symbolic links, %w", ErrNotAFile)
}

// follow returns the name that a link leads to.
func follow(link string) (string, error) {
	text, err := os.Readlink(link)
	if err != nil {
		return "", err
	}
	prefix, _ := filepath.Split(link)
	next := text
	if !filepath.IsAbs(text) {
		next = prefix + text
	}
	// A link such as /dev/fd/3 leads to an open file, and its text only describes that.
	// Other links are not compared: another Replace may come between the two looks.
	if holdsOpenFiles(prefix+".") && !sameFile(link, next) {
		return "", fmt.Errorf("it is the open file %q, %w with a name to replace; use WriteTo", text, ErrNotAFile)
	}
	return next, nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func unsupported(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL)
}
