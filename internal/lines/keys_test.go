package lines

import (
	"encoding/csv"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func field(n int, separator string) Format {
	return Format{Syntax: CSV, Field: n, Separator: separator}
}

const hostsFile = `# ads
127.0.0.1	localhost LocalHost.localdomain
255.255.255.255 broadcasthost
::1 ip6-localhost ip6-loopback
fe80::1%lo0 localhost
0.0.0.0 0.0.0.0
  0.0.0.0 ads.example # banner
0.0.0.0		ONE.example  two.example.#tight
2001:DB8::1 Bücher.EXAMPLE
// a comment
! another
bare.example
dead.beef.cafe.bad 1.2.3.example _dmarc.example *.wild !www.wild`

func TestKeysOfEachFormat(t *testing.T) {
	for _, c := range []struct {
		format Format
		text   string
		want   []string
	}{
		{Format{}, " a b\t\n\u00a0é\u200b\n \n# c\n\ufeffD", []string{"a b", "é", "# c", "D"}},
		{Format{Lower: true}, "aBÉ\nCAF\xc9\nCAF\xc8\n@Z[", []string{"abé", "caf\xc9", "caf\xc8", "@z["}},
		{
			Format{Syntax: Unstated}, "!bang\n#tag\n1.2.3.4\n1.2.3.4 17\n1.2.3.4 - - [1/Jan] \"GET /\"\n12:30:00 lunch",
			[]string{"!bang", "#tag", "1.2.3.4", "1.2.3.4 17", "1.2.3.4 - - [1/Jan] \"GET /\"", "12:30:00 lunch"},
		},
		{Format{Syntax: Hosts}, hostsFile, []string{
			"ads.example", "one.example", "two.example", "bücher.example", "bare.example",
			"dead.beef.cafe.bad", "1.2.3.example", "_dmarc.example", "*.wild", "!www.wild",
		}},
		{field(2, ""), "1,a\n2, \"b,\"\"c\"\"\" ,x\n\n,,\n3,\n\"4\n\",5\" disk\r\n6,\"\"\n7,\"d\ne\"", []string{"a", `b,"c"`, `5" disk`, "d\ne"}},
		{field(1, ""), "\ufeff\"a;b\"\nc;d\n", []string{"a;b", "c;d"}},
		{field(1, ","), "a;b\n", []string{"a;b"}},
		{field(3, "\t"), "\t\ta\n1,2\t\"\"\t\"b\"\n", []string{"a", "b"}},
		{field(2, "§"), "\"1\"§\"a\"§\n¢§b\n", []string{"a", "b"}},
		{field(3, " "), "1 \"a b\" c\n1  d\n", []string{"c", "d"}},
		{Format{Syntax: CSV, Field: 1, Lower: true}, "\"A\"\"B\"\nC\n", []string{`a"b`, "c"}},
	} {
		inPieces(c.text, func(r io.Reader) {
			got, err := keysIn(r, c.format)
			require.NoError(t, err, c.text)
			require.Equal(t, c.want, got)
		})
	}
}

func TestErrorsNameTheLineAndTheCause(t *testing.T) {
	unstated := Format{Syntax: Unstated}
	strict := Format{NotUTF8: func(key []byte, line int) error { return fmt.Errorf("%q at %d", key, line) }}
	for _, c := range []struct {
		format     Format
		text, want string
	}{
		{Format{}, "one\r\n\r\ntwo\rthree\x00four\n", `^line 4: .*binary`},
		{strict, "é\n\ncaf\xe9\n", `^line 3: "caf\\xe9" at 3`},
		{unstated, "\n# ads\nads.example\n", `^line 2: .*"# ads" looks like a comment`},
		{unstated, "// rules\n", `^line 1: .*comment`},
		{unstated, "a.example\n0.0.0.0 ads.example # banner", `^line 2: .*hosts file`},
		{unstated, "::1\tlocalhost\n", `^line 1: .*hosts file`},
		{unstated, "<!DOCTYPE html>\n", `^line 1: .*web page`},
		{Format{Syntax: Hosts}, "a.example\n||ads.example^\n", `^line 2: "\|\|ads.example\^" is neither`},
		{Format{Syntax: Hosts}, "https://a.example/\n", `^line 1: .* is neither`},
		{field(2, ""), "\"a\r\n\r\",b\nc\n", `^line 4: there is no field 2 in "c", which has 1`},
		{field(1, ""), "a\n\"b\nc\n", `^line 2: a quote is not closed`},
		{field(1, ""), "a\n\"b\"c,d\n", `^line 2: field 1 goes on after its closing quote`},
		{field(1, ""), "\nid;name\n", `^line 2: .*not separated by commas: .* has ';'`},
		{field(1, ""), "a;1,5\n", `^line 1: .*not separated by commas: .* has ';'`},
		{field(2, ""), "\"id\"\t\"name\"\n", `^line 1: .*not separated by commas: .* has '\\t'`},
	} {
		inPieces(c.text, func(r io.Reader) {
			_, err := keysIn(r, c.format)
			require.Error(t, err, c.text)
			require.Regexp(t, c.want, err.Error())
		})
	}
}

func TestLineThatFailsGivesNoKey(t *testing.T) {
	got, err := keysIn(strings.NewReader("one\ntwo bad/name\n"), Format{Syntax: Hosts})
	require.ErrorContains(t, err, "line 2")
	require.Equal(t, []string{"one"}, got)
}

func TestFieldsAreThoseThatEncodingCSVWrote(t *testing.T) {
	random, pieces := rand.New(rand.NewPCG(1, 2)), []string{"a", "é", ",", `"`, "\n", " ", ";"}
	var (
		text strings.Builder
		want [3][]string
	)
	w := csv.NewWriter(&text)
	for range 3 * blockBytes / 20 {
		var record [3]string
		for i := range record {
			for range random.IntN(8) {
				record[i] += pieces[random.IntN(len(pieces))]
			}
			if key := strings.TrimSpace(record[i]); key != "" {
				want[i] = append(want[i], key)
			}
		}
		require.NoError(t, w.Write(record[:]))
	}
	w.Flush()
	for i := range want {
		got, err := keysIn(strings.NewReader(text.String()), field(i+1, ","))
		require.NoError(t, err)
		require.Equal(t, want[i], got)
	}
}
