package bloom

import (
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/safefile"
	"github.com/bloom/bloom/internal/stored"
)

// Save writes f to path so that, whatever happens, path holds the old file or the
// whole new one. It writes a temporary file in the same folder, syncs it, renames
// it and syncs the folder, if that may be read. A symbolic link is followed, and a
// [View] of the old file keeps working. A path that leads to a folder, a pipe, a
// device or an open file without a name is [ErrInvalidParams].
//
// A file that was there keeps its mode, its group and, on Linux, its POSIX access
// control list. If the caller may not give a file to that group, the new group and
// others get only the permissions that both had.
//
// A Save that fails removes its temporary file. A process that is killed leaves
// it behind, under a name that starts with ".tmp-".
func Save(path string, f io.WriterTo) error {
	if err := checkNotNil(f); err != nil {
		return err
	}
	err := safefile.Replace(path, f)
	if errors.Is(err, safefile.ErrNotAFile) {
		err = fmt.Errorf("%w: %w", ErrInvalidParams, err)
	}
	return stored.InFile("save", path, err)
}

// Load replaces f with the filter in the file at path, and checks every byte. The
// errors are those of [Filter.ReadFrom], except that an empty file, one with bytes
// left over, and a folder are [ErrCorrupt]. On error, a filter of one of this
// package's types is unchanged.
func Load(path string, f io.ReaderFrom) error {
	if err := checkNotNil(f); err != nil {
		return err
	}
	return stored.WithFile("load", path, func(file *os.File, size int64) error {
		// A type that embeds a filter has its loader too, but may have a ReadFrom of its own.
		if own, ok := f.(interface{ loader() loader }); ok && isDeclaredHere(f) {
			return own.loader().load(stored.NewWholeReader(file, size))
		}
		// A type of the caller's may read several filters, so only it knows where it ends.
		n, err := f.ReadFrom(file)
		switch {
		case stored.IsEnd(err):
			return errs.Corrupt("it is empty or cut short, after %d bytes", n)
		case errors.Is(err, io.EOF) && stored.CheckEnd(file) == nil: // f has wrapped the end of the file
			return fmt.Errorf("%w: %w", errs.Corrupt("it is empty or cut short, after %d bytes", n), stored.NoEnd(err))
		case err != nil:
			return stored.NoEnd(err)
		}
		return stored.CheckEnd(file)
	})
}

func isDeclaredHere(f io.ReaderFrom) bool {
	t := reflect.TypeOf(f)
	return t.Kind() == reflect.Pointer && t.Elem().PkgPath() == reflect.TypeFor[loader]().PkgPath()
}
