package apitest

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestSaveThenLoad(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		t.Chdir(t.TempDir())
		for _, n := range []int{1000, 10} {
			hashes := testkit.RandomHashes(80, n)
			require.NoError(t, bloom.Save("filter", st.holding(hashes)))
			f := st.zero()
			require.NoError(t, bloom.Load("filter", f))
			testkit.RequireHolds(t, f, hashes)
			require.Len(t, must(os.ReadDir(".")), 1)
		}
	})
}

func TestLoadOfBytesLeftOverChangesNothing(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		f := st.holding([]uint64{1, 2})
		before := must(f.MarshalBinary())
		require.ErrorIs(t, bloom.Load(testkit.FileWith(t, append(testkit.Golden(st.sample), '\n')), f), bloom.ErrCorrupt)
		require.Equal(t, before, must(f.MarshalBinary()))
	})
}

func TestBadPathsAndArgumentsAreNamed(t *testing.T) {
	folder, f := t.TempDir(), must(bloom.New(10, 0.1))
	missing := filepath.Join(folder, "no", "such")
	_, openedFolder := bloom.Open(folder)
	_, openedMissing := bloom.Open(missing)
	for _, err := range []error{bloom.Load(folder, f), openedFolder, bloom.Save(folder, f)} {
		require.ErrorContains(t, err, folder+": ")
		require.ErrorContains(t, err, "it is a folder")
	}
	require.ErrorIs(t, openedFolder, bloom.ErrCorrupt)
	for _, err := range []error{bloom.Load(missing, f), openedMissing, bloom.Save(missing, f)} {
		require.ErrorIs(t, err, os.ErrNotExist)
		require.ErrorContains(t, err, missing)
	}
	require.ErrorIs(t, bloom.Save(folder, f), bloom.ErrInvalidParams)
	require.ErrorIs(t, bloom.Save(missing, nil), bloom.ErrInvalidParams)
	require.ErrorIs(t, bloom.Load(missing, (*bloom.Filter)(nil)), bloom.ErrInvalidParams)
}

// A pair is a user's type that keeps two filters in one file.
type pair struct{ first, second bloom.Filter }

func (p *pair) ReadFrom(r io.Reader) (int64, error) {
	n, err := p.first.ReadFrom(r)
	if err != nil {
		return n, err
	}
	m, err := p.second.ReadFrom(r)
	return n + m, err
}

func TestLoadOfAUsersType(t *testing.T) {
	one := testkit.Golden("k6")
	var p pair
	require.NoError(t, bloom.Load(testkit.FileWith(t, append(testkit.Golden("k8"), one...)), &p))
	require.Equal(t, []int{8, 6}, []int{p.first.K(), p.second.K()})
	for _, data := range [][]byte{nil, one, one[:70], bytes.Repeat(one, 3)} {
		require.ErrorIs(t, bloom.Load(testkit.FileWith(t, data), &p), bloom.ErrCorrupt)
	}
}

// A writerFunc writes half a filter and then does what it is.
type writerFunc func() error

func (then writerFunc) WriteTo(w io.Writer) (int64, error) {
	return int64(must(w.Write(testkit.Golden("k8")[:150]))), then()
}

func TestFailedSaveLeavesOnlyTheOldFile(t *testing.T) {
	path := testkit.FileWith(t, testkit.Golden("k6"))
	require.ErrorIs(t, bloom.Save(path, writerFunc(func() error { return testkit.ErrDisk })), testkit.ErrDisk)
	require.ErrorIs(t, bloom.Save(path, new(bloom.Filter)), bloom.ErrInvalidParams)
	require.Panics(t, func() { _ = bloom.Save(path, writerFunc(func() error { panic(testkit.ErrDisk) })) })
	require.Equal(t, testkit.Golden("k6"), must(os.ReadFile(path)))
	require.Len(t, must(os.ReadDir(filepath.Dir(path))), 1)
}

func TestKilledSaveLeavesTheOldFile(t *testing.T) {
	if path := os.Getenv("BLOOM_SAVE_TO"); path != "" {
		require.NoError(t, bloom.Save(path, writerFunc(func() error {
			fmt.Println("half written")
			_, err := io.ReadAll(os.Stdin) // until the kill
			return err
		})))
		return
	}
	testkit.SkipIfShort(t)
	path := testkit.FileWith(t, testkit.Golden("k6"))
	child := exec.CommandContext(t.Context(), must(os.Executable()), "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), "BLOOM_SAVE_TO="+path)
	must(child.StdinPipe())
	output := bufio.NewReader(must(child.StdoutPipe()))
	require.NoError(t, child.Start())
	require.Equal(t, "half written\n", must(output.ReadString('\n')))
	require.NoError(t, child.Process.Kill())
	require.Error(t, child.Wait())
	require.Equal(t, testkit.Golden("k6"), must(os.ReadFile(path)))
}

// A readerFunc is a user's type that reads as it says.
type readerFunc func(io.Reader) error

func (read readerFunc) ReadFrom(r io.Reader) (int64, error) { return 0, read(r) }

func TestLoadPassesOnAUsersErrorThatWrapsEOF(t *testing.T) {
	own := fmt.Errorf("asking the key server: %w", io.EOF)
	failing := readerFunc(func(io.Reader) error { return own })
	early, atEnd := bloom.Load(testkit.FileWith(t, testkit.Golden("k6")), failing), bloom.Load(testkit.FileWith(t, nil), failing)
	require.NotErrorIs(t, early, bloom.ErrCorrupt)
	require.ErrorIs(t, atEnd, bloom.ErrCorrupt)
	for _, err := range []error{early, atEnd} {
		require.ErrorIs(t, err, own)
		require.NotErrorIs(t, err, io.EOF)
	}
}
