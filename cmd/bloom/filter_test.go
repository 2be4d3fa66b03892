package main

import (
	"encoding/base64"
	"encoding/json"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/classic"
	"github.com/bloom/bloom/cuckoo"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

func infoOf(t *testing.T, path string) (d description) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(output(t, "", "info -json "+path)), &d))
	return d
}

// flipped changes one bit in the middle.
func flipped(data string) string {
	b := []byte(data)
	b[len(b)/2] ^= 1
	return string(b)
}

func bytesOf(f io.WriterTo) string {
	var b strings.Builder
	testkit.Must(f.WriteTo(&b))
	return b.String()
}

const held = 500

// oneOfEachKind returns stored filters of numbered(0, held), by the name of their kind.
func oneOfEachKind(t *testing.T) map[string]string {
	t.Helper()
	const rate = 1e-7
	keys := strings.Fields(numbered(0, held))
	all := map[string]string{"ribbon": output(t, numbered(0, held), "build -rate 1e-7 -o -")}
	for name, f := range map[string]interface {
		AddStringBatch([]string)
		io.WriterTo
	}{
		"bloom":    testkit.Must(bloom.New(held, rate, bloom.WithSeed(7))),
		"counting": testkit.Must(bloom.NewCounting(held, rate)),
		"scalable": testkit.Must(bloom.NewScalable(held/8, rate)),
		"rotating": testkit.Must(bloom.NewRotating(held, rate, 3)),
	} {
		f.AddStringBatch(keys)
		all[name] = bytesOf(f)
	}
	f := testkit.Must(cuckoo.New(held, rate))
	testkit.Must(f.AddStringBatch(keys))
	all["cuckoo"] = bytesOf(f)
	return all
}

func TestEveryKindInEveryFormNeedsNoFlag(t *testing.T) {
	inEmptyFolder(t)
	write(t, "list", numbered(0, 2*held))
	for name, data := range oneOfEachKind(t) {
		text := base64.StdEncoding.EncodeToString([]byte(data))
		for _, form := range []string{data, gzipped(data), text + "\r\n", "\ufeff\"" + strings.ReplaceAll(text, "/", `\/`) + "\"\n"} {
			write(t, "f", form)
			require.Equal(t, numbered(0, held), output(t, "", "check f list"), name)
			require.Equal(t, numbered(held, 2*held), output(t, form, "check -v - list"), name)

			d := infoOf(t, "f")
			require.Equal(t, name, d.Kind)
			require.EqualValues(t, held, d.Keys, name)
			require.Len(t, data, int(d.Bytes))
			require.InDelta(t, 8*float64(len(data))/held, d.BitsPerKey, 1e-9)
			require.True(t, d.Rate > 0 && d.Rate < 2e-7 && d.Verified, "%+v", d)

			for _, damaged := range []string{flipped(form), form[:len(form)*3/4], form + "and a little more"} {
				write(t, "f", damaged)
				requireError(t, "", "check f list", "f: ")
				requireError(t, damaged, "info -", "standard input: ")
			}
		}
	}
}

// A kind that the library gains must be added to the command.
func TestNoKindIsLeftOut(t *testing.T) {
	head := make([]byte, stored.HeaderBytes)
	for k := range stored.Kind(64) {
		stored.Seal(head, k)
		if _, err := kindOf(head); kinds[k].name != "" {
			require.NoError(t, err)
		} else {
			require.ErrorIs(t, err, bloom.ErrVersion, k)
		}
	}
}

func TestEverySampleOfTheFormatOpens(t *testing.T) {
	for _, folder := range []string{"", "ribbon/", "cuckoo/"} {
		t.Chdir(filepath.Join(root, folder, "testdata/v1"))
		paths := testkit.Must(filepath.Glob("*.bloom"))
		require.NotEmpty(t, paths)
		require.Equal(t, len(paths), strings.Count(output(t, "", "info -json "+strings.Join(paths, " ")), "}\n"))
	}
}

func TestFiltersOfBitsAndBloomsAnswerAsInPackageClassic(t *testing.T) {
	t.Chdir(testkit.InRoot("classic/testdata"))
	for _, path := range []string{"plain.bloom", "plain.json", "shorter-set.bloom", "standard-base64.json"} {
		view, want := testkit.Must(classic.Open(path)), ""
		for line := range strings.Lines(numbered(0, 5000)) {
			if view.TestString(strings.TrimSpace(line)) {
				want += line
			}
		}
		require.NotEmpty(t, want)
		require.Equal(t, want, output(t, numbered(0, 5000), "check "+path))
		d := infoOf(t, path)
		require.Equal(t, "classic", d.Kind)
		require.Equal(t, view.Stats().EstimatedCount, d.Keys)
		require.False(t, d.Verified)
		data := read(t, path)
		requireError(t, data[:len(data)-9], "info -", "corrupt")
		require.NoError(t, view.Close())
	}
}

func TestVerifyCanBeWaived(t *testing.T) {
	inEmptyFolder(t)
	all := oneOfEachKind(t)
	for _, name := range []string{"bloom", "ribbon"} {
		write(t, "f", all[name][:len(all[name])-1]+string([]byte{^all[name][len(all[name])-1]}))
		requireError(t, "key-1", "check f", "checksum")
		require.Equal(t, "key-1\n", output(t, "key-1", "check -verify=false f"))
		require.Contains(t, output(t, "", "info -verify=false f"), "not compared")
	}
}

type watchedView struct {
	*bloom.View
	asked bool
}

func (v *watchedView) Verify() error {
	v.asked = true
	return v.View.Verify()
}

func TestVerifyingShowsProgressAndReadsAGoodFileOnce(t *testing.T) {
	data := bytesOf(testkit.Must(bloom.New(1e6, 0.01)))
	size := uint64(len(data))
	v, work := &watchedView{View: testkit.Must(bloom.NewView([]byte(data)))}, new(task)
	require.NoError(t, verifyView(v, size, work))
	require.False(t, v.asked)
	require.Equal(t, [2]uint64{size, size}, [2]uint64{work.done.Load(), work.total.Load()})

	damaged := testkit.Must(bloom.NewView([]byte(flipped(data))))
	for _, claimed := range []uint64{0, size - 1, size, size + 1} {
		require.NoError(t, verifyView(v, claimed, work))
		require.ErrorIs(t, verifyView(damaged, claimed, work), bloom.ErrCorrupt)
	}
}

func TestCheckExitsAsGrepDoes(t *testing.T) {
	inEmptyFolder(t)
	output(t, "a\nb\n", "build -o f -rate 1e-9")
	for _, c := range []struct {
		flags, list string
		want        result
	}{
		{"", " b \r\nx\na\na", result{stdout: " b \r\na\na\n"}},
		{"-v", "b\n\nx\n", result{stdout: "x\n"}},
		{"-c", "a\nx\na", result{stdout: "2\n"}},
		{"-vc", "a\nx\na", result{stdout: "1\n"}},
		{"", "x\n", result{status: statusNone}},
		{"-v", "", result{status: statusNone}},
		{"-c", "x\n", result{status: statusNone, stdout: "0\n"}},
	} {
		require.Equal(t, c.want, run(c.list, "check f "+c.flags))
	}
	r := run("a\nb\nc\x00\n", "check f")
	require.Equal(t, result{statusError, "a\nb\n", r.stderr}, r)
}

func TestInfoGoesOnAfterABadFile(t *testing.T) {
	inEmptyFolder(t)
	output(t, numbered(0, 1000), "build -o f -kind bloom -keys 2000 -rate 0.01")
	write(t, "list", "a list, named by mistake")
	write(t, "empty", "")
	r := run("", "info list f empty .")
	require.Equal(t, statusError, r.status)
	require.Regexp(t, `^f\n  kind +bloom\n  keys +(999|1000)\n  room for +20\d\d\n  bytes +2\d{3}\n  bits per key +2\d\.\d\d\n  rate +\S+e-4\n  checksum +correct\n$`, r.stdout)
	require.Regexp(t, "^bloom: list: .*text, not a filter.*\nbloom: empty: .*empty\nbloom: \\.: .*\n$", r.stderr)
}
