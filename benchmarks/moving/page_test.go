// Package moving checks docs/moving.md against the library that it is about.
package moving

import (
	"encoding/json"

	old "github.com/bits-and-blooms/bloom/v3"

	"github.com/bloom/bloom"
)

// Seen holds the keys from before the move in Old, and all later ones in New.
type Seen struct {
	Old *old.BloomFilter `json:"seen,omitempty"` // under the name that it always had
	New *bloom.Filter    `json:"seen2"`
}

func LoadSeen(data []byte) (*Seen, error) {
	f, err := bloom.New(1_000_000, 0.01) // stays as it is if data has no new filter yet
	if err != nil {
		return nil, err
	}
	s := &Seen{New: f}
	return s, json.Unmarshal(data, s)
}

func (s *Seen) Add(key []byte) { s.New.Add(key) }

func (s *Seen) Test(key []byte) bool {
	return s.New.Test(key) || s.Old != nil && s.Old.Test(key)
}
