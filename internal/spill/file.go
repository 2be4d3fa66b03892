package spill

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/bloom/bloom/internal/errs"
)

// Close makes the Store fail with [ErrClosed], and frees the disk. It may run beside any other call.
func (s *Store) Close() error {
	s.Fail(ErrClosed)
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if s.name != "" {
		err = errors.Join(err, os.Remove(s.name))
	}
	s.file = nil
	return err
}

// open returns the file, which it makes on first use, or nil after a failure.
func (s *Store) open() *os.File {
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	if s.Err() != nil {
		return nil
	}
	if s.file == nil {
		s.file = createNameless(s.dir)
	}
	if s.file == nil {
		s.createNamed()
	}
	return s.file
}

// createNamed removes the name at once where the system allows that, so that nothing
// is left if the process is killed.
func (s *Store) createNamed() {
	file, err := os.CreateTemp(s.dir, "bloom-spill-")
	if err != nil {
		s.failTo("make", err)
		return
	}
	if s.file = file; os.Remove(file.Name()) != nil {
		s.name = file.Name()
	}
}

func (s *Store) failTo(verb string, cause error) {
	s.Fail(fmt.Errorf("cannot %s the spill file in %s: %w", verb, s.dir, cause))
}

func (s *Store) offsetOf(p place) int64 { return int64(^p) * int64(s.blockBytes) }

func (s *Store) writeBlock(block []byte, at place) {
	if file := s.open(); file != nil {
		if _, err := file.WriteAt(block, s.offsetOf(at)); err != nil {
			s.failTo("write", err)
		}
	}
}

func (s *Store) readBlock(block []byte, at place) (ok bool) {
	file := s.open()
	if file == nil {
		return false
	}
	switch _, err := file.ReadAt(block, s.offsetOf(at)); {
	case errors.Is(err, io.EOF):
		s.Fail(errs.Corrupt("the spill file in %s was cut short: it lacks the block at byte %d", s.dir, s.offsetOf(at)))
	case err != nil:
		s.failTo("read", err)
	}
	return s.Err() == nil
}
