package mapping

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestMappingOutlivesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	require.NoError(t, os.WriteFile(path, []byte("content"), 0o600))
	f, err := os.Open(path)
	require.NoError(t, err)
	m, err := Map(f, 7)
	require.NoError(t, err)
	require.NoError(t, f.Close())
	require.Equal(t, "content", string(m.Data))
	require.NoError(t, m.Close())
	require.NoError(t, m.Close())

	_, err = Map(f, 7)
	require.Error(t, err)
}

func TestReadingStandsInForMapping(t *testing.T) {
	m, err := read(strings.NewReader("content"), 7)
	require.NoError(t, err)
	require.Equal(t, "content", string(m.Data))
	require.NoError(t, m.Close())

	_, err = read(strings.NewReader("content"), 8)
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	_, err = read(strings.NewReader(""), math.MaxInt)
	require.ErrorIs(t, err, ErrTooLarge)
}

func TestKeptMappingOutlivesClose(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	require.NoError(t, os.WriteFile(path, []byte("content"), 0o600))
	f, err := os.Open(path)
	require.NoError(t, err)
	m, err := Map(f, 7)
	require.NoError(t, errors.Join(err, f.Close()))
	data := m.Data
	m.Keep()
	require.NoError(t, m.Close())
	require.Equal(t, "content", string(data))

	m.kept.Store(false) // Windows cannot remove a file that is mapped
	require.NoError(t, m.Close())
	(*File)(nil).Keep()
}
