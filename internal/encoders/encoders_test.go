package encoders

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"io"
	"reflect"
	"testing"

	"github.com/fxamacker/cbor/v2"
	"github.com/stretchr/testify/require"
	"github.com/vmihailenco/msgpack/v5"
	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/classic"
	"github.com/bloom/bloom/cuckoo"
	"github.com/bloom/bloom/internal/testkit"
	"github.com/bloom/bloom/ribbon"
)

func must[T any](v T, err error) T { return testkit.Must(v, err) }

type encoder struct {
	marshal   func(any) ([]byte, error)
	unmarshal func([]byte, any) error
}

var encoders = map[string]encoder{
	"BSON":    {bson.Marshal, bson.Unmarshal},
	"CBOR":    {cbor.Marshal, cbor.Unmarshal},
	"msgpack": {msgpack.Marshal, msgpack.Unmarshal},
	"JSON":    {json.Marshal, json.Unmarshal},
	"gob": {
		func(v any) ([]byte, error) {
			var data bytes.Buffer
			err := gob.NewEncoder(&data).Encode(v)
			return data.Bytes(), err
		},
		func(data []byte, v any) error { return gob.NewDecoder(bytes.NewReader(data)).Decode(v) },
	},
}

// filters returns one of each type, with keys in it.
func filters() (all []io.WriterTo) {
	plain := must(bloom.New(100, 0.01))
	for _, f := range []interface {
		io.WriterTo
		AddString(key string)
	}{
		plain, must(bloom.NewAtomic(100, 0.01)), must(bloom.NewShardedAtomic(100, 0.01, 0)),
		must(bloom.NewCounting(100, 0.01)), must(bloom.NewScalable(1, 0.01)), must(bloom.NewRotating(100, 0.01, 2)),
	} {
		testkit.ForEach(testkit.GoldenKeys(), f.AddString)()
		all = append(all, f)
	}
	b, c := must(ribbon.NewBuilder(0.01)), must(cuckoo.New(100, 0.01))
	testkit.ForEach(testkit.GoldenKeys(), b.AddString)()
	must(c.AddStringBatch(testkit.GoldenKeys()))
	old := new(classic.View)
	must(0, json.Unmarshal([]byte(`{"m":64,"k":1,"b":"AAAAAAAAAEAAAAAAAAAABQ=="}`), old))
	return append(all, c, old, must(ribbon.NewView(b.Finish(nil))), must(bloom.NewView(must(plain.MarshalBinary()))))
}

func storedBytes(f io.WriterTo) []byte {
	var data bytes.Buffer
	must(f.WriteTo(&data))
	return data.Bytes()
}

// holding returns a pointer to a new struct with one field, Seen.
func holding(field reflect.Type) reflect.Value {
	return reflect.New(reflect.StructOf([]reflect.StructField{{Name: "Seen", Type: field}}))
}

// An encoder cannot take the address of a field in a struct that it gets by value.
func TestEveryTypeSurvivesEveryEncoder(t *testing.T) {
	for name, e := range encoders {
		for _, f := range filters() {
			t.Run(name+"/"+reflect.TypeOf(f).Elem().String(), func(t *testing.T) {
				for _, field := range []reflect.Value{reflect.ValueOf(f), reflect.ValueOf(f).Elem()} {
					sent := holding(field.Type())
					sent.Elem().Field(0).Set(field)
					for _, given := range []reflect.Value{sent, sent.Elem()} {
						received := holding(field.Type())
						data, err := e.marshal(given.Interface())
						require.NoError(t, err, given.Type())
						require.NoError(t, e.unmarshal(data, received.Interface()), given.Type())
						got := reflect.Indirect(received.Elem().Field(0)).Addr().Interface().(io.WriterTo)
						require.Equal(t, storedBytes(f), storedBytes(got), given.Type())
					}
				}
			})
		}
	}
}

func TestNilPointerStaysNil(t *testing.T) {
	for name, e := range encoders {
		for _, f := range filters() {
			received := holding(reflect.TypeOf(f))
			require.NoError(t, e.unmarshal(must(e.marshal(received.Interface())), received.Interface()), "%s: %T", name, f)
			require.True(t, received.Elem().Field(0).IsNil(), "%s: %T", name, f)
		}
	}
}

func TestDamageIsAnError(t *testing.T) {
	for name, e := range encoders {
		for _, f := range filters() {
			if _, unchecked := f.(*classic.View); unchecked || name == "JSON" { // no checksum, and text has tests of its own
				continue
			}
			sent := holding(reflect.TypeOf(f))
			sent.Elem().Field(0).Set(reflect.ValueOf(f))
			data, stored := must(e.marshal(sent.Interface())), storedBytes(f)
			data[bytes.Index(data, stored)+len(stored)-9] ^= 1
			require.ErrorIs(t, e.unmarshal(data, sent.Interface()), bloom.ErrCorrupt, "%s: %T", name, f)
		}
	}
}

// Before it had methods for BSON, a filter was written as an empty document.
func TestBSONWithoutAFilter(t *testing.T) {
	var state struct{ Seen bloom.Filter }
	for _, none := range [][]byte{must(bson.Marshal(state)), must(bson.Marshal(bson.M{"seen": bson.M{}}))} {
		require.NoError(t, bson.Unmarshal(none, &state))
		require.Zero(t, state.Seen.Params())
	}
	require.ErrorIs(t, bson.Unmarshal(must(bson.Marshal(bson.M{"seen": 5})), &state), bloom.ErrCorrupt)
}

// Documents in which a View was written as an empty object still open.
func TestEmptyObjectInJSONIsNoView(t *testing.T) {
	var state struct {
		Plain  *bloom.View
		Ribbon *ribbon.View
		Name   string
	}
	require.NoError(t, json.Unmarshal([]byte(`{"Plain":{},"Ribbon":{},"Name":"x"}`), &state))
	require.Equal(t, "x", state.Name)
	require.Panics(t, func() { state.Ribbon.TestHash(1) }, "it must not answer no")
}
