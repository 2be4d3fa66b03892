//go:build !unix && !windows

package mapping

import (
	"errors"
	"os"
)

func mapFile(*os.File, int) ([]byte, error) { return nil, errors.ErrUnsupported }

func unmap([]byte) error { return errors.ErrUnsupported }

func outOfMemory(error) bool { return false }

func adviseReadAhead([]byte, bool) {}
