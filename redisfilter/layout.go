package redisfilter

import (
	"crypto/rand"
	"fmt"
	"net/url"
	"regexp"
	"strconv"

	"github.com/bloom/bloom"
)

// This file is what is kept in Redis, as docs/redis.md specifies it.

const (
	layoutVersion = 1

	blockBytes  = 64
	headerBytes = 128
	idBytes     = 8

	// partBlocks keeps a part, with its header and Redis's own, just under 4 MiB.
	// Just over, the allocator would round it up to 5.
	partBlocks = 1<<16 - 8
	partBits   = partBlocks * blockBytes * 8

	maxBlocks = 1 << 32 // the most that bloom.Params allows
)

// The name is escaped, so it holds no brace or colon, and the braces around it
// are the hash tag: each part has its own slot, and its scratch key shares it.
func (s store) rootKey() string { return "bloom:{" + url.QueryEscape(s.name) + "}" }

func (s store) partKey(part uint64) string {
	return "bloom:{" + url.QueryEscape(s.name) + ":" + strconv.FormatUint(part, 10) + "}"
}

func (s store) scratchKey(part uint64) string { return s.partKey(part) + ":merge" }

// place returns the part of a position, and its bit offset there. Redis numbers
// the bits of a byte from the most significant, and bloom from the least.
func place(position uint64) (part, offset uint64) {
	return position / partBits, 8*headerBytes + (position%partBits ^ 7)
}

// A description stands in the root key, and at the start of every part.
type description struct {
	// id is random. It tells a part from the zeros that Redis makes up for a missing
	// key, and from a part of another filter that had or took the same name.
	id     string
	params bloom.Params
}

var validID = regexp.MustCompile(`^[A-Z2-7]{8}$`)

func newDescription(p bloom.Params) description {
	p.Lines = max(p.Lines, 1)
	return description{rand.Text()[:idBytes], p}
}

const (
	leadFormat   = "%8s bloom/%d"
	paramsFormat = " blocks=%d k=%d lines=%d seed=%d maxkeys=%d"
)

func (d description) header() string {
	p := d.params
	text := fmt.Sprintf(leadFormat+paramsFormat, d.id, layoutVersion, p.Blocks, p.K, p.Lines, p.Seed, p.MaxKeys)
	return fmt.Sprintf("%-*s", headerBytes, text)
}

func parseDescription(text, key string) (d description, err error) {
	var version int
	p := &d.params
	_, err = fmt.Sscanf(text, leadFormat+paramsFormat, &d.id, &version, &p.Blocks, &p.K, &p.Lines, &p.Seed, &p.MaxKeys)
	switch {
	case version > layoutVersion:
		return d, fmt.Errorf("%w: %s has version %d, and this release reads %d", bloom.ErrVersion, key, version, layoutVersion)
	case err != nil || p.Validate() != nil || p.Lines == 0 || !validID.MatchString(d.id) || d.header() != text:
		return d, fmt.Errorf("%w: %s holds %.60q, which describes no filter", bloom.ErrCorrupt, key, text)
	}
	return d, nil
}

func (d description) parts() uint64 { return (d.params.Blocks + partBlocks - 1) / partBlocks }

func (d description) blocksIn(part uint64) uint64 {
	return min(partBlocks, d.params.Blocks-part*partBlocks)
}

// partBytes is the length of a part, header included.
func (d description) partBytes(part uint64) uint64 { return headerBytes + blockBytes*d.blocksIn(part) }

// isStub reports whether a part that starts like this has no header: it is missing,
// or an add of the first release wrote to it while it was.
func isStub(start string) bool { return start == "" || start[0] == 0 }
