//go:build !unix

package safefile

import (
	"io/fs"
	"os"
)

func copyGroup(*os.File, fs.FileInfo) bool { return true }
