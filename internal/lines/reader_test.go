package lines

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

// printed returns the records that have a key which starts with y.
func printed(from io.Reader, format Format, rule Rule) (string, error) {
	var (
		b    Batch
		text []byte
	)
	for r, s := NewReader(from, format), (Selector{Rule: rule}); ; {
		switch err := r.Next(&b); {
		case errors.Is(err, io.EOF):
			return string(text), nil
		case err != nil:
			return string(text), err
		}
		var found []bool
		for _, key := range b.Keys {
			found = append(found, key[0] == 'y')
		}
		text = append(text, s.Pick(&b, found)...)
	}
}

// inPieces calls test with the text whole, byte by byte, and, unless the run is short, cut in two at every place.
func inPieces(text string, test func(io.Reader)) {
	test(iotest.OneByteReader(strings.NewReader(text)))
	test(iotest.DataErrReader(strings.NewReader(text)))
	if testing.Short() {
		return
	}
	for i := range len(text) {
		test(io.MultiReader(strings.NewReader(text[:i]), strings.NewReader(text[i:])))
	}
}

func TestRecordsComeOutAsTheyWentIn(t *testing.T) {
	const hosts, csv = "# c\n::1 y1 y2\n::1 y1 n1 # c\n::1 n1 n2\n::1 localhost\n", "1,y\r\n\"2\r\n\",\"y\r\"\r\n3,\r\n,\r\n4,n"
	for _, c := range []struct {
		format     Format
		rule       Rule
		text, want string
	}{
		{Format{}, AnyFound, "\ufeff y1 \r\nn\r\n\r\ny2\r\ny3\rn\ry4\n \ny5", " y1 \r\ny2\r\ny3\ry4\ny5\n"},
		{Format{Lower: true}, NoneFound, "Y\r\n\r\n\tN\r\n\r\n", "\tN\r\n"},
		{Format{Syntax: Hosts}, AnyFound, hosts, "::1 y1 y2\n::1 y1 n1 # c\n"},
		{Format{Syntax: Hosts}, NoneFound, hosts, "::1 n1 n2\n"},
		{Format{Syntax: Hosts}, NotAllFound, hosts, "::1 y1 n1 # c\n::1 n1 n2\n"},
		{Format{Syntax: CSV, Field: 2}, AnyFound, csv, "1,y\r\n\"2\r\n\",\"y\r\"\r\n"},
		{Format{Syntax: CSV, Field: 2}, NoneFound, csv, "3,\r\n4,n\n"},
		{Format{Syntax: CSV, Field: 2}, NotAllFound, csv, "3,\r\n4,n\n"},
	} {
		inPieces(c.text, func(r io.Reader) {
			got, err := printed(r, c.format, c.rule)
			require.NoError(t, err)
			require.Equal(t, c.want, got)
		})
	}
}

func TestLineLimitIsExact(t *testing.T) {
	testkit.SkipIfShort(t)
	longest := strings.Repeat("y", MaxLine)
	for _, format := range []Format{{}, {Syntax: CSV, Field: 1}} {
		got, err := keysIn(strings.NewReader("a\n"+longest+"\r\nb"), format)
		require.NoError(t, err)
		require.Len(t, got, 3)
		require.Len(t, got[1], MaxLine)

		got, err = keysIn(strings.NewReader("a\n"+longest+"y\nb"), format)
		require.EqualError(t, err, "line 2: it is longer than the limit of 4 MiB")
		require.Equal(t, []string{"a"}, got)
	}
}

// An endless gives its text again and again, and counts the bytes.
type endless struct {
	text string
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.text[(e.read+i)%len(e.text)]
	}
	e.read += len(p)
	return len(p), nil
}

func TestRecordWithoutEndIsRefusedAtTheLimit(t *testing.T) {
	testkit.SkipIfShort(t)
	for text, cause := range map[string]string{"x": "longer than the limit", "x\n": "quote is not closed", "\x00": "binary"} {
		rest := &endless{text: text}
		_, err := keysIn(io.MultiReader(strings.NewReader("a\n\""), rest), Format{Syntax: CSV, Field: 1})
		require.ErrorContains(t, err, "line 2: ")
		require.ErrorContains(t, err, cause)
		require.LessOrEqual(t, rest.read, MaxLine+2*blockBytes)
	}
}

func TestErrorOfTheReaderComesAfterTheWholeLines(t *testing.T) {
	failure := errors.New("disk on fire")
	got, err := keysIn(io.MultiReader(strings.NewReader("a\nb\nhal"), iotest.ErrReader(failure)), Format{})
	require.ErrorIs(t, err, failure)
	require.ErrorContains(t, err, "line 3")
	require.Equal(t, []string{"a", "b"}, got)
}

// FuzzPiecesMakeNoDifference starts with a plain line, since the encoding is judged by what has arrived.
func FuzzPiecesMakeNoDifference(f *testing.F) {
	f.Add("y,\"y\"\"\r\n\" ,c\r\n\n0.0.0.0 Y.example #\r", uint8(CSV), uint8(3))
	f.Add("::1 y\u00a0n\n\ufeff\n", uint8(Hosts), uint8(1))
	f.Fuzz(func(t *testing.T, text string, syntax, cut uint8) {
		if strings.Contains(text, "\x00") || strings.Contains(text, "\r\r\n") {
			t.Skip("may be UTF-16, or one line end or two")
		}
		format := Format{Syntax: Syntax(syntax) % (CSV + 1), Field: 1 + int(cut%2), Lower: syntax&8 != 0, Separator: []string{",", " ", "§"}[cut%3]}
		if text = "1\n" + text; format.Syntax == CSV {
			text = "0" + format.Separator + text
		}
		want, wantErr := printed(strings.NewReader(text), format, AnyFound)
		got, err := printed(iotest.OneByteReader(strings.NewReader(text)), format, AnyFound)
		require.Equal(t, want, got)
		require.Equal(t, wantErr, err)
	})
}

func BenchmarkReader(b *testing.B) {
	for name, c := range map[string]struct {
		format Format
		line   string
	}{
		"lines": {Format{Syntax: Unstated}, "https://example.com/items/0123456789abc\n"},
		"hosts": {Format{Syntax: Hosts}, "0.0.0.0 banners.tracker.ads.example.com\n"},
		"csv":   {Format{Syntax: CSV, Field: 2}, "12345,someone@example.com,\"Doe, J.\",4.5\n"},
	} {
		b.Run(name, func(b *testing.B) {
			text := strings.Repeat(c.line, 100_000)
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				require.NoError(b, Scan(strings.NewReader(text), c.format, func([]byte) error { return nil }))
			}
		})
	}
}
