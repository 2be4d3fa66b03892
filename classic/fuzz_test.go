package classic

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func addSamples(f *testing.F, pattern string) {
	for _, path := range must(filepath.Glob(filepath.Join("testdata", pattern))) {
		f.Add(must(os.ReadFile(path)))
	}
}

func requireOurError(t *testing.T, err error) {
	causes := []error{bloom.ErrCorrupt, bloom.ErrIncompatible, bloom.ErrVersion, bloom.ErrTooLarge}
	require.True(t, slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) }), "%v", err)
	require.NotErrorIs(t, err, io.EOF)
}

func FuzzBinary(f *testing.F) {
	addSamples(f, "*.bloom")
	f.Add(must(must(bloom.New(1, 0.5)).MarshalBinary()))
	keys := sampleKeys(20)
	f.Fuzz(func(t *testing.T, data []byte) {
		var streamed View
		n, streamErr := streamed.ReadFrom(bytes.NewReader(data))
		if streamErr == nil {
			require.Equal(t, data[:n], must(streamed.MarshalBinary()))
		} else if len(data) > 0 {
			requireOurError(t, streamErr)
		}
		v, err := NewView(data)
		require.Equal(t, err == nil, streamErr == nil && n == int64(len(data)))
		var want []bool
		for _, key := range keys {
			want = append(want, MayContain(data, key))
		}
		if err != nil {
			requireOurError(t, err)
			require.True(t, !slices.Contains(want, false) || testkit.ErrorOf(bloom.NewView(data)) == nil)
			return
		}
		requireAnswers(t, v, keys, want)
		require.LessOrEqual(t, v.Stats().FillRatio, 1.0)
		require.Equal(t, data, must(must(fromJSON(must(v.MarshalJSON()))).MarshalBinary()))
	})
}

// plainlyDecoded returns the binary form by way of the standard library alone, or nil.
func plainlyDecoded(data []byte) []byte {
	var fields struct {
		M, K uint64
		B    string
	}
	if json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &fields) != nil {
		return nil
	}
	encoding := base64.URLEncoding
	if strings.ContainsAny(fields.B, "+/") {
		encoding = base64.StdEncoding
	}
	bitSet, err := encoding.Strict().DecodeString(fields.B)
	if err != nil {
		return nil
	}
	return append(bigEndian(fields.M, fields.K), bitSet...)
}

func FuzzJSON(f *testing.F) {
	addSamples(f, "*.json")
	f.Add([]byte(`{"b":"AAAAAAAAAED\/\/\/\/\/\/\/\/\/\/w\u003d=\n", "K":1, "m":64}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		v, err := fromJSON(data)
		switch plain := plainlyDecoded(data); {
		case err != nil:
			requireOurError(t, err)
			// encoding/json lets a repeated field that is null keep the earlier value.
			require.True(t, testkit.ErrorOf(NewView(plain)) != nil || bytes.Contains(data, []byte("null")), "%v", err)
		case v.filter == nil:
			require.Equal(t, "null", strings.TrimSpace(string(data)))
		case plain != nil:
			require.Equal(t, plain, must(v.MarshalBinary()))
		default: // only a repeated field of the wrong type may stop encoding/json
			require.ErrorAs(t, json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), new(struct {
				M, K uint64
				B    string
			})), new(*json.UnmarshalTypeError))
		}
	})
}
