// Package moving checks package classic and docs/moving.md against the library that they are about.
package moving

import (
	"encoding/json"
	"errors"
	"io/fs"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/classic"
)

// Seen holds the keys from before the move in Old, and all later ones in New.
type Seen struct {
	Old *classic.View `json:"seen,omitempty"` // under the name that it always had
	New *bloom.Filter `json:"seen2"`
}

func (s *Seen) Add(key []byte) { s.New.Add(key) }

func (s *Seen) Test(key []byte) bool {
	return s.New.Test(key) || s.Old != nil && s.Old.Test(key)
}

func OpenSeen(oldPath, newPath string) (*Seen, error) {
	old, err := classic.Open(oldPath) // the binary form or JSON
	if err != nil {
		return nil, err
	}
	s := &Seen{Old: old, New: new(bloom.Filter)}
	err = bloom.Load(newPath, s.New)
	if errors.Is(err, fs.ErrNotExist) { // the first start after the move
		s.New, err = bloom.New(1_000_000, 0.01)
	}
	if err != nil {
		return nil, errors.Join(err, old.Close())
	}
	return s, nil
}

func (s *Seen) Save(newPath string) error { return bloom.Save(newPath, s.New) }

func LoadSeen(data []byte) (*Seen, error) {
	s := new(Seen)
	err := json.Unmarshal(data, s)
	switch {
	case err != nil:
	case s.Old == nil && s.New == nil: // JSON skips the fields that it does not know
		err = errors.New(`the JSON has no filter under "seen" or "seen2"`)
	case s.New == nil: // the first start after the move
		s.New, err = bloom.New(1_000_000, 0.01)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// A Lookup is a stored filter of either library.
type Lookup interface {
	Test(key []byte) bool
	TestBatch(keys [][]byte, found []bool) (hits int)
}

func NewLookup(stored []byte) (Lookup, error) {
	old, err := classic.NewView(stored)
	if err == nil {
		return old, nil
	}
	if !errors.Is(err, bloom.ErrIncompatible) {
		return nil, err
	}
	v, err := bloom.NewView(stored) // it is from after the move
	if err != nil {
		return nil, err
	}
	return v, v.Verify()
}
