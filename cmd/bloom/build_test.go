package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/lines"
	"github.com/bloom/bloom/internal/testkit"
	"github.com/bloom/bloom/ribbon"
)

func TestBuildFindsEveryKeyAndKeepsItsRate(t *testing.T) {
	inEmptyFolder(t)
	const n, rate = 20_000, 0.01
	keys, others := numbered(0, n), numbered(n, 2*n)
	write(t, "half.gz", gzipped(numbered(n/2, n)))
	for _, flags := range []string{"", "-memory 64M", "-kind bloom", "-kind bloom -keys 20k"} {
		require.Empty(t, output(t, keys, "build - half.gz -o f -rate 1% "+flags))
		require.Equal(t, keys, output(t, keys, "check f"))
		hits := strings.Count(output(t, others, "check f"), "\n")
		require.InDelta(t, rate, float64(hits)/n, 0.004, flags) // five standard deviations
		require.InDelta(t, n, infoOf(t, "f").Keys, 5*rate*n/10, flags)
		require.Less(t, infoOf(t, "f").BitsPerKey, 10.2, "repeats take no room")
	}
	requireFiles(t, "f", "half.gz")
}

func TestBuildWritesWhatTheLibraryWould(t *testing.T) {
	inEmptyFolder(t)
	builder := testkit.Must(ribbon.NewBuilder(1e-4))
	builder.AddString("alice")
	builder.AddString("bob")
	require.Equal(t, string(builder.Finish(nil)), output(t, "\ufeff bob\r\n\r\nalice", "build -o -"))

	output(t, "alice", "build -kind bloom -keys 1000 -o f")
	var f bloom.Filter
	require.NoError(t, bloom.Load("f", &f))
	require.Equal(t, testkit.Must(bloom.ParamsFor(1000, 1e-4, bloom.WithExactSize())), f.Params())
	require.True(t, f.TestString("alice"))
}

func TestBadListLeavesTheOldFilter(t *testing.T) {
	inEmptyFolder(t)
	write(t, "f", "the old one")
	write(t, "good", "a,b\n")
	whole := gzipped(numbered(0, 1000))
	for _, c := range []struct{ flags, list, cause string }{
		{"", "", "the list is empty"},
		{"", "\ufeff\r\n \r\n", "the list is empty"},
		{"", gzipped(""), "the list is empty"},
		{"-format hosts", "# ads\n127.0.0.1 localhost\n", "the list is empty"},
		{"", whole[:len(whole)/2], `line \d+: its gzip data is cut short`},
		{"", whole[:len(whole)-1], `line 1001: its gzip data is cut short`},
		{"", "PK\x03\x04\x14\x00", "line 1: it is a zip"},
		{"", "one\ntwo\n\x7fELF\x02\x00", "line 3: .*binary"},
		{"", "one\ncaf\xe9\n", "line 2: .*not UTF-8.*-format lines"},
		{"", "one\n" + strings.Repeat("x", lines.MaxLine+1), "line 2: .*limit of 4 MiB"},
		{"-field 2", "1,a\n2\n", "line 2: there is no field 2"},
		{"-field 1", "1;a\n", "line 1: .*-sep"},
		{"", "# ads\n0.0.0.0 ads.example # banner\n", "line 1: .*-format hosts.*-format lines.*-field"},
		{"-lower", "0.0.0.0 ads.example\n", "line 1: .*hosts file.*-format hosts"},
	} {
		write(t, "list", c.list)
		good := "good "
		if c.flags == "-format hosts" {
			good = ""
		}
		for _, kind := range []string{"-kind ribbon", "-kind bloom", "-kind bloom -keys 10"} {
			requireError(t, "", "build -o f "+good+"list "+kind+" "+c.flags, "list: "+c.cause)
		}
	}
	requireError(t, "", "build -o f", "standard input: the list is empty")
	requireError(t, "", "build -o f good ./f", "f is one of the lists")
	require.Equal(t, "the old one", read(t, "f"))
	requireFiles(t, "f", "good", "list")
}

func TestFormatsAgreeBetweenBuildAndCheck(t *testing.T) {
	inEmptyFolder(t)
	const hosts = "# ads\n::1 localhost\n0.0.0.0\tADS.example more.example # banner\n"
	output(t, hosts, "build -o f -rate 1e-9 -format hosts")
	require.Equal(t, "ads.example\nmore.example\n", output(t, "ads.example\n# ads\nbanner\nlocalhost\n0.0.0.0\nmore.example", "check f"))
	require.Equal(t, "Ads.Example\n", output(t, "Ads.Example\n", "check f -lower"))
	require.Equal(t, "::2 x ads.example.\n", output(t, "::2 x ads.example.\n::2 y\n", "check f -format hosts"))
	require.Equal(t, "1\t\"ads.example\"\r\n", output(t, "1\t\"ads.example\"\r\n2\tb\r\n", "check f -field 2 -sep tab"))

	output(t, hosts+"caf\xe9", "build -o f -rate 1e-9 -format lines")
	require.Equal(t, "# ads\ncaf\xe9\n", output(t, "ads.example\n# ads\ncaf\xe9", "check f -format lines"))
	r := run("caf\xe9\ncaf\xe8\n", "check f")
	require.Equal(t, "caf\xe9\n", r.stdout)
	require.Regexp(t, "^bloom: warning: standard input: line 1: .* not UTF-8.*\n$", r.stderr)
}

func TestTooFewKeysGetAWarning(t *testing.T) {
	inEmptyFolder(t)
	r := run(numbered(0, 1100), "build -o f -kind bloom -keys 1000")
	require.Zero(t, r.status)
	require.Contains(t, r.stderr, "overfull")
	require.Equal(t, "1100\n", output(t, numbered(0, 1100), "check -c f"))
}

func TestMergeIsTheUnion(t *testing.T) {
	inEmptyFolder(t)
	const shape = " -kind bloom -keys 1000 -rate 1e-6"
	output(t, numbered(0, 600), "build -o a"+shape)
	output(t, numbered(300, 900), "build -o b"+shape)
	output(t, numbered(900, 1500), "build -o c"+shape)
	require.Contains(t, run("", "merge -o all a b c").stderr, "overfull")

	output(t, "", "merge a b -o a")
	require.Equal(t, numbered(0, 900), output(t, numbered(0, 1500), "check a"))
	d := infoOf(t, "a")
	require.True(t, d.Estimated)
	require.InDelta(t, 900, d.Keys, 30)

	output(t, "x", "build -o ribbon")
	output(t, "x", "build -o small -kind bloom")
	write(t, "damaged", flipped(read(t, "b")))
	before := read(t, "a")
	requireError(t, "", "merge -o a b ribbon", "ribbon: it is a ribbon filter.*-kind bloom")
	requireError(t, "", "merge -o a b small", "small has another shape than b.*-keys")
	requireError(t, "", "merge -o a b damaged", "damaged: corrupt")
	require.Equal(t, before, read(t, "a"))
}
