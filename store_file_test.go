package bloom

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
)

func TestSaveThenLoad(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		t.Chdir(t.TempDir())
		for _, n := range []int{1000, 10} {
			hashes := randomHashes(80, n)
			require.NoError(t, Save("filter", st.holding(hashes)))
			f := st.zero()
			require.NoError(t, Load("filter", f))
			requireHolds(t, f, hashes)
			require.Len(t, must(os.ReadDir(".")), 1)
		}
	})
}

func TestLoadOfBytesLeftOverChangesNothing(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		f := st.holding([]uint64{1, 2})
		before := must(f.MarshalBinary())
		require.ErrorIs(t, Load(fileWith(t, append(golden(st.sample), '\n')), f), ErrCorrupt)
		require.Equal(t, before, must(f.MarshalBinary()))
	})
}

func TestBadPathsAndArgumentsAreNamed(t *testing.T) {
	folder, f := t.TempDir(), must(New(10, 0.1))
	missing := filepath.Join(folder, "no", "such")
	_, openedFolder := Open(folder)
	_, openedMissing := Open(missing)
	for _, err := range []error{Load(folder, f), openedFolder, Save(folder, f)} {
		require.ErrorContains(t, err, folder+": ")
		require.ErrorContains(t, err, "it is a folder")
	}
	require.ErrorIs(t, openedFolder, ErrCorrupt)
	for _, err := range []error{Load(missing, f), openedMissing, Save(missing, f)} {
		require.ErrorIs(t, err, os.ErrNotExist)
		require.ErrorContains(t, err, missing)
	}
	require.ErrorIs(t, Save(folder, f), ErrInvalidParams)
	require.ErrorIs(t, Save(missing, nil), ErrInvalidParams)
	require.ErrorIs(t, Load(missing, (*Filter)(nil)), ErrInvalidParams)
}

// A pair is a user's type that keeps two filters in one file.
type pair struct{ first, second Filter }

func (p *pair) ReadFrom(r io.Reader) (int64, error) {
	n, err := p.first.ReadFrom(r)
	if err != nil {
		return n, err
	}
	m, err := p.second.ReadFrom(r)
	return n + m, err
}

func TestLoadOfAUsersType(t *testing.T) {
	one := golden("k6")
	var p pair
	require.NoError(t, Load(fileWith(t, append(golden("k8"), one...)), &p))
	require.Equal(t, []int{8, 6}, []int{p.first.K(), p.second.K()})
	for _, data := range [][]byte{nil, one, one[:70], bytes.Repeat(one, 3)} {
		require.ErrorIs(t, Load(fileWith(t, data), &p), ErrCorrupt)
	}
}

// A writerFunc writes half a filter and then does what it is.
type writerFunc func() error

func (then writerFunc) WriteTo(w io.Writer) (int64, error) {
	return int64(must(w.Write(golden("k8")[:150]))), then()
}

func TestFailedSaveLeavesOnlyTheOldFile(t *testing.T) {
	path := fileWith(t, golden("k6"))
	require.ErrorIs(t, Save(path, writerFunc(func() error { return errDisk })), errDisk)
	require.ErrorIs(t, Save(path, new(Filter)), ErrInvalidParams)
	require.Panics(t, func() { _ = Save(path, writerFunc(func() error { panic(errDisk) })) })
	require.Equal(t, golden("k6"), must(os.ReadFile(path)))
	require.Len(t, must(os.ReadDir(filepath.Dir(path))), 1)
}

func TestKilledSaveLeavesTheOldFile(t *testing.T) {
	if path := os.Getenv("BLOOM_SAVE_TO"); path != "" {
		require.NoError(t, Save(path, writerFunc(func() error {
			fmt.Println("half written")
			_, err := io.ReadAll(os.Stdin) // until the kill
			return err
		})))
		return
	}
	skipIfShort(t)
	path := fileWith(t, golden("k6"))
	child := exec.CommandContext(t.Context(), must(os.Executable()), "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), "BLOOM_SAVE_TO="+path)
	must(child.StdinPipe())
	output := bufio.NewReader(must(child.StdoutPipe()))
	require.NoError(t, child.Start())
	require.Equal(t, "half written\n", must(output.ReadString('\n')))
	require.NoError(t, child.Process.Kill())
	require.Error(t, child.Wait())
	require.Equal(t, golden("k6"), must(os.ReadFile(path)))
}

// A readerFunc is a user's type that reads as it says.
type readerFunc func(io.Reader) error

func (read readerFunc) ReadFrom(r io.Reader) (int64, error) { return 0, read(r) }

func TestLoadPassesOnAUsersErrorThatWrapsEOF(t *testing.T) {
	own := fmt.Errorf("asking the key server: %w", io.EOF)
	failing := readerFunc(func(io.Reader) error { return own })
	early, atEnd := Load(fileWith(t, golden("k6")), failing), Load(fileWith(t, nil), failing)
	require.NotErrorIs(t, early, ErrCorrupt)
	require.ErrorIs(t, atEnd, ErrCorrupt)
	for _, err := range []error{early, atEnd} {
		require.ErrorIs(t, err, own)
		require.NotErrorIs(t, err, io.EOF)
	}
}
