package classic

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
	"github.com/bloom/bloom/ribbon"
)

func requireAlwaysMaybe(t *testing.T, data []byte) {
	t.Helper()
	for _, key := range sampleKeys(20) {
		require.True(t, MayContain(data, append(key, "absent"...)))
	}
}

func TestBadBytesAreRefusedWithTheirCauseAndNoLargeAllocation(t *testing.T) {
	good, readers := sample("plain.bloom"), binaryReaders(t)
	readers["ReadFrom"] = fromStream
	for _, c := range []struct {
		data  []byte
		cause string
	}{
		{good[:10], "cut short after 10 of the header's 24 bytes"},
		{good[:len(good)-1], "cut short"},
		{make([]byte, 32), "m of 0 bits"},
		{bigEndian(1<<48+1, 7, 64, 0), "m of 281474976710657 bits"},
		{bigEndian(1<<63, 7, 1<<63), "not a filter of bits-and-blooms"},
		{bigEndian(64, 0, 64, 0), "k of 0 hash functions is not from 1 to 2048"},
		{bigEndian(64, 2049, 64, 0), "k of 2049"},
		{bigEndian(64, 1<<32|7, 64, 0), "k of 4294967303"},
		{bigEndian(64, 7, 1<<64-1, 0), "claims 18446744073709551615 bits"},
		{bigEndian(1<<48, 7, 1<<48, 0), "cut short"},
		{bigEndian(1<<33, 7, 1<<33, 0), "cut short"},
		{bigEndian(60, 7, 60, 1<<60), "past the end"},
		{append(bigEndian(60, 7), 60, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 16), "past the end"},
		{bigEndian(50, 7, 60, 1), "60 bits does not go with an m of 50"},
		{bigEndian(1<<30|60, 7, 60, 1), "60 bits does not go with an m of 1073741884"},
		{[]byte("\x1f\x8b\x08\x00"), "gzip"},
		{[]byte("\xff\xfe{\x00\"\x00m\x00"), "UTF-16"},
		{[]byte("{\x00\"\x00m\x00"), "UTF-16"},
		{base64.StdEncoding.AppendEncode(nil, good), "base64"},
		{[]byte("example.com\n"), `it starts with "example."`},
		{[]byte(stored.Magic), "cut short"},
	} {
		requireAlwaysMaybe(t, c.data)
		for name, read := range readers {
			var err error
			require.Less(t, testkit.Allocated(func() { _, err = read(c.data) }), uint64(1<<20), "%s of %q", name, c.data)
			require.ErrorIs(t, err, bloom.ErrCorrupt, "%s of %q", name, c.data)
			require.ErrorContains(t, err, c.cause, name)
		}
	}
}

func TestWhatTheLibraryCanWriteIsTaken(t *testing.T) {
	for _, data := range [][]byte{
		bigEndian(64, 2048, 64, 0),
		bigEndian(50, 7, 60, 1<<59), // a bit was set past m
		bigEndian(50, 7, 64, 1<<55),
		bigEndian(1<<48, 7, 64, 0), // too few words, and no key yet
		bigEndian(1<<20, 1, 64, 1),
	} {
		require.False(t, must(NewView(data)).TestString("key"))
		require.False(t, MayContain(data, []byte("key")))
	}
}

func TestEveryOtherLengthIsRefused(t *testing.T) {
	for _, name := range []string{"plain.bloom", "little-endian.bloom", "shorter-set.bloom", "no-set.bloom"} {
		good := sample(name)
		longer := slices.Concat(good, make([]byte, 17))
		for size := range len(longer) + 1 {
			if data := longer[:size]; size != len(good) {
				requireAlwaysMaybe(t, data)
				require.ErrorIs(t, testkit.ErrorOf(NewView(data)), bloom.ErrCorrupt)
				require.ErrorIs(t, new(View).UnmarshalBinary(data), bloom.ErrCorrupt)
			}
			if size > 0 && size < len(good) {
				err := testkit.ErrorOf(fromStream(longer[:size]))
				require.ErrorIs(t, err, bloom.ErrCorrupt)
				require.NotErrorIs(t, err, io.EOF)
			}
		}
	}
}

// The length 2^32 is 2^24 when it is read the other way round.
func TestALargeFilterThatIsCutIsNotASmallOneInTheOtherByteOrder(t *testing.T) {
	data := slices.Concat(bigEndian(1<<32, 7, 1<<32), make([]byte, 1<<24/8))
	require.ErrorContains(t, testkit.ErrorOf(NewView(data)), "cut short")
	requireAlwaysMaybe(t, data)

	f := randomModel(rand.New(rand.NewPCG(3, 3)), 1<<24, 3, 1<<24)
	v := must(fromStream(f.bytes(binary.LittleEndian)))
	for _, key := range sampleKeys(100) {
		require.Equal(t, f.test(key), v.Test(key))
	}
}

func TestOurOwnKindsAreIncompatibleAndNameTheirReader(t *testing.T) {
	readers := binaryReaders(t)
	readers["ReadFrom"], readers["UnmarshalJSON"] = fromStream, fromJSON
	for reader, f := range map[string]io.WriterTo{
		"bloom.Filter":         must(bloom.New(10, 0.01)),
		"bloom.CountingFilter": must(bloom.NewCounting(10, 0.01)),
		"bloom.ScalableFilter": must(bloom.NewScalable(10, 0.01)),
		"package ribbon":       bytes.NewReader(must(ribbon.NewBuilder(0.01)).Finish(nil)),
	} {
		var b bytes.Buffer
		must(f.WriteTo(&b))
		for _, data := range [][]byte{b.Bytes(), base64.StdEncoding.AppendEncode(nil, b.Bytes()), must(json.Marshal(b.Bytes()))} {
			for name, read := range readers {
				err := testkit.ErrorOf(read(data))
				require.ErrorIs(t, err, bloom.ErrIncompatible, "%s of %q", name, data)
				require.ErrorContains(t, err, reader, name)
			}
		}
		if reader != "bloom.Filter" {
			requireAlwaysMaybe(t, b.Bytes())
		}
	}
}

func TestMayContainAsksAPlainFilterOfOursToo(t *testing.T) {
	f, keys := must(bloom.New(100, 0.01)), sampleKeys(300)
	f.AddBatch(keys[:100])
	data := must(f.MarshalBinary())
	for _, key := range keys {
		require.Equal(t, f.Test(key), MayContain(data, key))
	}
	requireAlwaysMaybe(t, data[:len(data)-1])
	requireAlwaysMaybe(t, sample("plain.json"))
	require.ErrorContains(t, testkit.ErrorOf(NewView(sample("plain.json"))), "UnmarshalJSON and Open read that")
}
