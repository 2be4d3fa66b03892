package apitest_test

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/zeebo/xxh3"

	"github.com/bloom/bloom"
)

// This file is a reader written from docs/format.md alone. It shares no code with the package.

type specPart struct {
	blocks, seed, k, lines uint64
	counting               bool
	body                   []byte
}

func specRead(t *testing.T, data []byte) (parts []specPart) {
	t.Helper()
	le := binary.LittleEndian
	rest := data[:len(data)-8]
	require.Equal(t, xxh3.Hash(rest), le.Uint64(data[len(rest):]))
	announced := 1
	for len(rest) > 0 {
		head := rest[:64]
		rest = rest[64:]
		require.Equal(t, []byte{0x89, 0x42, 0x4c, 0x4d, 1, 0}, head[:6])
		require.Equal(t, crc32.Checksum(head[:60], crc32.MakeTable(crc32.Castagnoli)), le.Uint32(head[60:]))
		kind := le.Uint16(head[6:])
		if kind >= 3 {
			announced = int(le.Uint32(head[44:]))
			continue
		}
		p := specPart{blocks: le.Uint64(head[8:]), seed: le.Uint64(head[16:]), k: uint64(head[40]), lines: uint64(head[41])}
		size := 64 * p.blocks
		if p.counting = kind == 2; p.counting {
			size = 256 * p.blocks
		}
		p.body, rest = rest[:size], rest[size:]
		parts = append(parts, p)
	}
	require.Len(t, parts, announced)
	return parts
}

func (p specPart) positions(key string) (all []uint64) {
	const g, s, a = 0x9E3779B97F4A7C15, 0x08DA8EE41D6DF849, 0xBF58476D1CE4E5B9
	const b, c, d = 0x94D049BB133111EB, 0xD6E8FEB86659FD93, 0xC2B2AE3D27D4EB4F
	stir := func(v, m uint64) uint64 { return (v ^ v>>32) * m }
	k := p.k / p.lines
	for line := range p.lines {
		salt := stir((p.seed+1)*g, b) + line*g
		u := stir(xxh3.HashString(key), s)
		x := stir((u^u>>37^salt)*a, b)
		block, _ := bits.Mul64(x, p.blocks)
		run := func(v, n uint64) {
			for j := range n {
				w := ((x>>29)%8 + j) % 8
				all = append(all, 512*block+64*w+(v>>(8*w))%64)
			}
		}
		y := stir(x, c)
		run(y, min(k, 8))
		run(stir(y, d), k-min(k, 8))
	}
	return all
}

func (p specPart) has(key string) bool {
	return !slices.ContainsFunc(p.positions(key), func(i uint64) bool {
		if p.counting {
			return p.body[i/2]>>(4*(i%2))&15 == 0
		}
		return p.body[i/8]>>(i%8)&1 == 0
	})
}

func TestFormatPageIsEnoughToWriteAReader(t *testing.T) {
	paths, err := filepath.Glob("../../testdata/v1/*.bloom")
	require.NoError(t, err)
	require.Len(t, paths, 13)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		f := map[byte]interface {
			UnmarshalBinary(data []byte) error
			TestString(key string) bool
		}{1: new(bloom.Filter), 2: new(bloom.CountingFilter), 3: new(bloom.ScalableFilter), 4: new(bloom.RotatingFilter)}[data[6]]
		require.NoError(t, f.UnmarshalBinary(data))

		parts, absent := specRead(t, data), 0
		for i := range 3000 {
			key := fmt.Sprint("key-", i)
			has := slices.ContainsFunc(parts, func(p specPart) bool { return p.has(key) })
			require.True(t, has == f.TestString(key) && (has || i >= 100), "%s in %s", key, path)
			if !has {
				absent++
			}
		}
		require.Greater(t, absent, 2000, path)
	}
}

func TestFormatPageExample(t *testing.T) {
	positions := specPart{blocks: 1000, k: 6, lines: 1}.positions("abc")
	slices.Sort(positions)
	require.Equal(t, positions, bloom.Params{Blocks: 1000, K: 6}.AppendPositions(nil, bloom.HashString("abc")))
	page, err := os.ReadFile("../../docs/format.md")
	require.NoError(t, err)
	require.Contains(t, string(page), strings.ReplaceAll(strings.Trim(fmt.Sprint(positions), "[]"), " ", ", "))
}
