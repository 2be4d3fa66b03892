package safefile

import (
	"encoding/binary"
	"errors"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// A POSIX access control list is an extended attribute, laid out as in
// linux/posix_acl_xattr.h: a version, then entries of a tag, permissions and an id.
const (
	aclName       = "system.posix_acl_access"
	aclHeadBytes  = 4
	aclEntryBytes = 8
	aclMostBytes  = 64 << 10

	tagOwningGroup = 0x04
	tagNamedGroup  = 0x08
	tagMask        = 0x10
	tagOthers      = 0x20
)

// copyACL gives f the list of the file at path. If that has none, f loses the one
// that it inherited from the folder.
func copyACL(f *os.File, path string, sameGroup bool) (copied bool, err error) {
	list, err := readACL(path)
	if err != nil {
		return false, err
	}
	if list == nil {
		if inherited, err := readACL(f.Name()); inherited == nil {
			return false, err
		}
		return false, unix.Fremovexattr(int(f.Fd()), aclName)
	}
	if !sameGroup {
		narrow(list)
	}
	return true, unix.Fsetxattr(int(f.Fd()), aclName, list, 0)
}

// readACL returns nil for a file that has only a mode.
func readACL(path string) ([]byte, error) {
	var list []byte
	n, err := unix.Getxattr(path, aclName, nil) // most files have none, and need no buffer
	if err == nil {
		list = make([]byte, aclMostBytes)
		n, err = unix.Getxattr(path, aclName, list)
	}
	switch {
	case errors.Is(err, unix.ENODATA), unsupported(err):
		return nil, nil
	case err != nil:
		return nil, err
	}
	return list[:n], nil
}

// narrow fits a list to a file of another group. The members of the old group and of
// the new one change class, so those classes get only what all of them had.
func narrow(list []byte) {
	const atPermissions = 2
	entries := slices.Collect(slices.Chunk(list[min(aclHeadBytes, len(list)):], aclEntryBytes))
	all := byte(0o7)
	for _, entry := range entries {
		switch binary.LittleEndian.Uint16(entry) {
		case tagOwningGroup, tagNamedGroup, tagMask, tagOthers:
			all &= entry[atPermissions]
		}
	}
	for _, entry := range entries {
		if tag := binary.LittleEndian.Uint16(entry); tag == tagOwningGroup || tag == tagOthers {
			entry[atPermissions] = all
		}
	}
}

// holdsOpenFiles reports whether the links in a folder may lead to open files, and not to names.
func holdsOpenFiles(folder string) bool {
	var system unix.Statfs_t
	return unix.Statfs(folder, &system) == nil && system.Type == unix.PROC_SUPER_MAGIC
}
