package ribbon

import (
	"bytes"
	"encoding/base64"
	"encoding/gob"
	"encoding/json"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/stored"
)

func TestAViewGoesThroughEncodersByPointerAndByValue(t *testing.T) {
	type record struct {
		Pointer, None *View
		Value         View
	}
	for _, n := range []int{0, 3, 1000} {
		hashes := randomHashes(1, n)
		filter := forRate(0.01, hashes)
		v := must(Open(saved(t, filter)))
		var (
			fromJSON, fromGob record
			fromBSON          View
			stream            bytes.Buffer
		)
		text, digits := must(json.Marshal(record{Pointer: v, Value: *v})), base64.StdEncoding.EncodeToString(filter)
		require.JSONEq(t, `{"Pointer":"`+digits+`","None":null,"Value":"`+digits+`"}`, string(text))
		require.NoError(t, json.Unmarshal(text, &fromJSON))
		require.NoError(t, gob.NewEncoder(&stream).Encode(record{Pointer: v, Value: *v}))
		require.NoError(t, gob.NewDecoder(&stream).Decode(&fromGob))
		kind, value, err := v.MarshalBSONValue()
		require.NoError(t, err)
		require.NoError(t, fromBSON.UnmarshalBSONValue(kind, value))

		clear(value)
		require.NoError(t, v.Close())
		for _, got := range []*View{fromJSON.Pointer, &fromJSON.Value, fromGob.Pointer, &fromGob.Value, &fromBSON} {
			require.Equal(t, filter, must(got.MarshalBinary()))
			require.Equal(t, n, got.TestHashBatch(hashes, make([]bool, n)))
		}
	}
}

func TestAViewIsUnchangedByWhatItCannotRead(t *testing.T) {
	filter := forRate(0.01, randomHashes(2, 100))
	v, changed := must(NewView(filter)), slices.Clone(filter)
	changed[100] ^= 1
	for _, bad := range []struct {
		data  []byte
		cause error
	}{{changed, bloom.ErrCorrupt}, {filter[:100], bloom.ErrCorrupt}, {must(bloom.NewBuilder(10)).Finish(nil), bloom.ErrIncompatible}} {
		output := stored.Whole{Data: bad.data}.Output()
		kind, value, err := output.BSON()
		require.NoError(t, err)
		require.ErrorIs(t, v.UnmarshalBSONValue(kind, value), bad.cause)
		require.ErrorIs(t, v.UnmarshalText(must(output.Text())), bad.cause)
		require.ErrorIs(t, v.UnmarshalBinary(bad.data), bad.cause)
	}
	require.ErrorIs(t, v.UnmarshalBinary(nil), bloom.ErrCorrupt)
	require.ErrorIs(t, v.UnmarshalText([]byte("not base64!")), bloom.ErrCorrupt)
	require.ErrorIs(t, (*View)(nil).UnmarshalBinary(filter), bloom.ErrInvalidParams)

	var zero View
	kind, value, err := zero.MarshalBSONValue()
	require.NoError(t, err)
	require.NoError(t, v.UnmarshalBSONValue(kind, value))
	require.NoError(t, v.UnmarshalText(must(zero.MarshalText())))
	_, err = zero.MarshalBinary()
	require.ErrorIs(t, err, bloom.ErrInvalidParams)
	require.Equal(t, filter, must(v.MarshalBinary()))
}
