package safefile

import (
	"fmt"
	"io/fs"
	"os"
)

// copyPermissions gives f the group, the mode and the access control list of the
// old file at path, so that nobody can read f who could not read that.
func copyPermissions(f *os.File, path string, old fs.FileInfo) error {
	sameGroup := copyGroup(f, old)
	copied, err := copyACL(f, path, sameGroup)
	if err != nil {
		return fmt.Errorf("keeping the access control list: %w", err)
	}
	if copied {
		return nil // a list sets the mode too
	}
	mode := old.Mode().Perm()
	if !sameGroup { // people move between "group" and "others", so each gets what both had
		both := mode >> 3 & mode & 0o7
		mode = mode&0o700 | both<<3 | both
	}
	if err := f.Chmod(mode); err != nil && !unsupported(err) {
		return err
	}
	return nil
}
