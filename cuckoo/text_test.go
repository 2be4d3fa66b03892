package cuckoo

import (
	"bytes"
	"encoding/base64"
	"encoding/gob"
	"encoding/json"
	"encoding/xml"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

type holder struct {
	ByPointer *Filter
	ByValue   Filter
}

func TestEncodersKeepAFilterByPointerAndByValue(t *testing.T) {
	f := withRepeats(100, 0.001)
	sent := holder{f, *f}
	var gobbed bytes.Buffer
	require.NoError(t, gob.NewEncoder(&gobbed).Encode(sent))
	for name, read := range map[string]func(*holder) error{
		"JSON": func(h *holder) error { return json.Unmarshal(must(json.Marshal(sent)), h) },
		"XML":  func(h *holder) error { return xml.Unmarshal(must(xml.Marshal(sent)), h) },
		"gob":  func(h *holder) error { return gob.NewDecoder(&gobbed).Decode(h) },
	} {
		var got holder
		require.NoError(t, read(&got), name)
		require.Equal(t, bytesOf(f), bytesOf(got.ByPointer), name)
		require.Equal(t, bytesOf(f), bytesOf(&got.ByValue), name)
	}
}

func TestTextIsBase64AndNoTextIsNoFilter(t *testing.T) {
	f := withRepeats(100, 0.001)
	before, text := bytesOf(f), must(f.MarshalText())
	require.Equal(t, base64.StdEncoding.EncodeToString(before), string(text))
	require.JSONEq(t, `{"ByPointer":null,"ByValue":""}`, string(must(json.Marshal(holder{}))))
	for _, none := range []string{`""`, "null", "{}"} {
		require.NoError(t, f.UnmarshalJSON([]byte(none)))
	}
	require.ErrorIs(t, f.UnmarshalJSON([]byte("12")), bloom.ErrCorrupt)
	require.ErrorIs(t, f.UnmarshalText(text[:len(text)-4]), bloom.ErrCorrupt)
	require.Equal(t, before, bytesOf(f))
}

func TestABSONValueHoldsTheBytesOrNoFilter(t *testing.T) {
	f, got := withRepeats(100, 0.001), new(Filter)
	for _, from := range []Filter{*f, {}} {
		kind, value, err := from.MarshalBSONValue()
		require.NoError(t, err)
		require.NoError(t, got.UnmarshalBSONValue(kind, value))
		require.Equal(t, bytesOf(f), bytesOf(got))
	}
	require.ErrorIs(t, got.UnmarshalBSONValue(0x10, make([]byte, 4)), bloom.ErrCorrupt)
	require.Empty(t, f.table().snapshots)
}
