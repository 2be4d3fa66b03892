package stored

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/errs"
)

func bigEndian(words ...uint64) string {
	var b []byte
	for _, word := range words {
		b = binary.BigEndian.AppendUint64(b, word)
	}
	return string(b)
}

// The tests in benchmarks/moving have the library itself write such data.
func TestBitsAndBloomsIsKnownByItsStart(t *testing.T) {
	for _, data := range []string{
		bigEndian(959, 7, 959, 0),
		bigEndian(100, 3, 128, 0, 0),
		bigEndian(959, 7, 958),
		bigEndian(1, 1, 0),
		bigEndian(959, 7) + "\xbf\x03\x00\x00\x00\x00\x00\x00",
		`{"m":959,"k":7,"b":"AAAAAAAAA78A"}`,
		"\ufeff{\r\n  \"m\": 959,\r\n  \"k\": 7,\r\n  \"b\": \"",
		`{"b": "AAAAAAAAA78AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA", "k": 7, "m": 959}`,
		`{"b": "vwMAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA", "k": 7, "m": 959}`,
	} {
		for _, kind := range []Kind{KindPlain, KindRibbon} {
			err := CheckFrame([]byte(data), kind)
			require.ErrorIs(t, err, errs.ErrCorrupt)
			require.ErrorContains(t, err, "bits-and-blooms", "%q", data)
			require.ErrorContains(t, err, "package classic reads it")
		}
	}
	for _, data := range []string{
		"", bigEndian(0, 0, 0), bigEndian(959, 0, 959), bigEndian(959, 1<<20, 959), bigEndian(959, 7, 1<<60|1), bigEndian(1<<60, 7, 1<<60),
		bigEndian(959, 7), `{}`, `{"m":1}`, `{"b":"x","name":"k"}`, `"m":959,"k":7`, `"b":"AAAA"`,
	} {
		require.NoError(t, checkNotBitsAndBlooms([]byte(data)), "%q", data)
	}
}

func TestByteOrderOfABitSetIsToldFromItsLength(t *testing.T) {
	for _, c := range []struct{ m, length uint64 }{
		{1, 1}, {959, 959}, {959, 960}, {959, 64}, {1 << 47, 64},
		// Read the wrong way round, each of these is in range too.
		{1 << 16, 1 << 16}, {1 << 24, 1 << 24}, {1 << 32, 1 << 32}, {1 << 40, 1 << 40}, {1<<32 - 5, 1 << 32}, {1<<24 + 5, 1 << 24},
	} {
		require.Equal(t, ClassicHeader{c.m, 7, c.length, false}, ClassicHeaderIn([]byte(bigEndian(c.m, 7, c.length))))
		require.Equal(t, ClassicHeader{c.m, 7, c.length, true}, ClassicHeaderIn(le.AppendUint64([]byte(bigEndian(c.m, 7)), c.length)))
	}
	const sameBothWays = 1<<32 | 1<<24
	require.False(t, ClassicHeaderIn([]byte(bigEndian(sameBothWays, 7, sameBothWays))).Little)
}
