package lines

import (
	"compress/gzip"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/stretchr/testify/require"
)

func asUTF16(text string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func gzipped(text string) string {
	var b strings.Builder
	z, _ := gzip.NewWriterLevel(&b, gzip.BestSpeed)
	_, _ = io.WriteString(z, text)
	_ = z.Close()
	return b.String()
}

func keysIn(r io.Reader, format Format) (keys []string, err error) {
	err = Scan(r, format, func(key []byte) error {
		keys = append(keys, string(key))
		return nil
	})
	return keys, err
}

func collect(r io.Reader) ([]string, error) { return keysIn(r, Format{Syntax: Verbatim}) }

func TestEveryWayOfSavingGivesTheSameLines(t *testing.T) {
	longWords := 50_000 // more than a block
	if testing.Short() {
		longWords = 5000 // more than the sample
	}
	for _, list := range [][]string{
		{"alpha", "", "café 🙂", " spaced ", strings.Repeat("long", longWords), "last"},
		{"東京都港区", "大阪府北区", "北海道札幌市"},
		{"x"},
	} {
		want := slices.DeleteFunc(slices.Clone(list), func(line string) bool { return line == "" })
		for _, end := range []string{"\n", "\r\n", "\r"} {
			for _, mark := range []string{"", byteOrderMark} {
				for _, last := range []string{"", end} {
					text := mark + strings.Join(list, end) + last
					for i, saved := range []string{text, asUTF16(text, binary.LittleEndian), asUTF16(text, binary.BigEndian), gzipped(text)} {
						got, err := collect(iotest.HalfReader(strings.NewReader(saved)))
						require.NoError(t, err)
						require.Equal(t, want, got, "%.20q, encoding %d", text, i)
					}
				}
			}
		}
	}
}

func TestAStrayZeroIsNotUTF16(t *testing.T) {
	got, err := collect(strings.NewReader("one\x00two\nthree\n"))
	require.NoError(t, err)
	require.Equal(t, []string{"one\x00two", "three"}, got)
}

func TestWhatCannotBeReadIsNamed(t *testing.T) {
	for saved, cause := range map[string]string{
		"\xff\xfe\x00\x00a\x00\x00\x00":                        "UTF-32",
		"\x1f\x8b\x08":                                         "line 1: its gzip data is cut short",
		gzipped(gzipped(gzipped("a"))):                         "layers",
		gzipped("a\n") + "more than the ten bytes of a header": "line 2: its gzip data is damaged",
		"PK\x03\x04\x14\x00":                                   "line 1: it is a zip archive",
		gzipped("PK\x03\x04\x14\x00"):                          "zip archive",
		"\x89BLM\x01\x00":                                      "stored filter",
		"\xff\xfea\x00b":                                       "cut-off",
		"\xff\xfe\x3d\xd8a\x00":                                "broken",
	} {
		_, err := collect(strings.NewReader(saved))
		require.ErrorContains(t, err, cause)
	}
}

// A typist gives one piece of text for each read, and an end for an empty one.
type typist struct{ pieces []string }

func (t *typist) Read(p []byte) (int, error) {
	piece := t.pieces[0]
	if t.pieces = t.pieces[1:]; piece == "" {
		return 0, io.EOF
	}
	return copy(p, piece), nil
}

func TestLineIsPassedOnBeforeTheNextArrives(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		for _, encode := range []func(string) string{
			func(text string) string { return text },
			func(text string) string { return asUTF16(text, binary.LittleEndian) },
			func(text string) string { return asUTF16(text, binary.BigEndian) },
		} {
			in, got := &typist{[]string{encode("one" + end), encode("two" + end), ""}}, ""
			require.NoError(t, Each(Stdin, in, func(line []byte) error {
				require.Len(t, in.pieces, 2-len(got)/3)
				got += string(line)
				return nil
			}))
			require.Equal(t, "onetwo", got)
		}
	}
	got, err := collect(&typist{[]string{"no line end", ""}}) // a second read at the end would panic
	require.NoError(t, err)
	require.Equal(t, []string{"no line end"}, got)
}

func TestTextThatTricklesInIsKnownToo(t *testing.T) {
	for _, text := range []string{"one\r\ntwo", "\r\n\r\none\r\ntwo", byteOrderMark + "one\ntwo\n"} {
		want, err := collect(strings.NewReader(text))
		require.NoError(t, err)
		for _, saved := range []string{text, asUTF16(text, binary.LittleEndian), asUTF16(text, binary.BigEndian)} {
			got, err := collect(iotest.OneByteReader(strings.NewReader(saved)))
			require.NoError(t, err)
			require.Equal(t, want, got, "%q", saved)
		}
	}
}

func TestGzipThatIsCutAnywhereIsAnErrorAndGivesNoHalfLine(t *testing.T) {
	want := []string{"alpha", "beta", "gamma", "delta"}
	whole := gzipped(strings.Join(want, "\n"))
	for n := len(GzipMagic); n < len(whole); n++ {
		got, err := collect(strings.NewReader(whole[:n]))
		require.ErrorContains(t, err, "cut short", n)
		require.Subset(t, want, got)
	}
	for _, saved := range []string{gzipped("alpha\nbe") + gzipped("ta\ngamma\ndelta"), gzipped(whole)} {
		got, err := collect(strings.NewReader(saved))
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}
