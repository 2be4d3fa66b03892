package apitest

import (
	"bytes"
	"encoding"
	"encoding/base64"
	"encoding/gob"
	"encoding/json"
	"encoding/xml"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

// textSet is a storedSet with its methods for text.
type textSet interface {
	storedSet
	encoding.TextMarshaler
	encoding.TextUnmarshaler
	json.Unmarshaler
}

func (st storedType) zeroText() textSet { return st.zero().(textSet) }

func base64Of(data []byte) string { return base64.StdEncoding.EncodeToString(data) }

// wrapped puts a separator after every n bytes of text.
func wrapped(text string, n int, separator string) string {
	return string(bytes.Join(slices.Collect(slices.Chunk([]byte(text), n)), []byte(separator)))
}

func TestTextIsTheBase64OfTheStoredBytes(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		for _, n := range []int{1, 40, 100, 3000} { // with every length of padding
			hashes := testkit.RandomHashes(100, n)
			f, read := st.holding(hashes).(textSet), st.zeroText()
			text := must(f.MarshalText())
			require.Equal(t, base64Of(must(f.MarshalBinary())), string(text))
			require.Equal(t, len(text), cap(text))
			require.NoError(t, read.UnmarshalText(text))
			require.Equal(t, text, must(read.MarshalText()))
			testkit.RequireHolds(t, read, hashes)
		}
		require.Empty(t, must(st.zeroText().MarshalText()))
	})
}

func TestViewAsText(t *testing.T) {
	damaged := testkit.Golden("k6")
	damaged[100] ^= 1
	v := must(bloom.Open(testkit.FileWith(t, damaged)))
	require.Equal(t, base64Of(damaged), string(must(v.MarshalText())), "damage gets no fresh checksum")
	require.NoError(t, v.Close())
	require.PanicsWithValue(t, "bloom: use of a View after Close", func() { _, _ = v.MarshalText() })
	require.Empty(t, must(new(bloom.View).MarshalText()))
}

func TestSpaceAndEscapesAreSkipped(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		want := must(st.holding(testkit.RandomHashes(101, 700)).MarshalBinary())
		text := base64Of(want)
		require.True(t, st.Name == "Counting" || strings.Contains(text, "/") && strings.Contains(text, "+"))
		for _, spaced := range []string{
			wrapped(text, 76, "\r\n") + "\r\n", "\ufeff" + wrapped(text, 1, " "), "\n\t" + wrapped(text, 7, "\v\f\u00a0\u2028"),
			strings.Repeat("\n", 5000) + text + strings.Repeat(" ", 5000),
		} {
			asText, asJSON := st.zeroText(), st.zeroText()
			require.NoError(t, asText.UnmarshalText([]byte(spaced)))
			require.NoError(t, asJSON.UnmarshalJSON(must(json.Marshal(spaced))))
			require.Equal(t, want, must(asText.MarshalBinary()))
			require.Equal(t, want, must(asJSON.MarshalBinary()))
		}
		f := st.zeroText()
		escaped := strings.NewReplacer("/", `\/`, "+", `\u002B`, "=", `\u003d`, "i", `\u0069`).Replace(text)
		require.NoError(t, f.UnmarshalJSON([]byte(" \""+escaped+"\"\n")))
		require.Equal(t, want, must(f.MarshalBinary()))
		require.ErrorIs(t, f.UnmarshalText([]byte(escaped)), bloom.ErrCorrupt)
	})
}

func TestNoFilterChangesNothing(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		f := st.holding([]uint64{1, 2}).(textSet)
		before := must(f.MarshalText())
		none := reflect.Zero(reflect.TypeOf(f)).Interface().(textSet)
		for _, into := range []textSet{f, none} {
			for _, data := range []string{`{}`, " {\n } ", `null`, `""`, `" \n"`} {
				require.NoError(t, into.UnmarshalJSON([]byte(data)), data)
			}
			require.NoError(t, into.UnmarshalText(nil))
			require.NoError(t, into.UnmarshalText([]byte("\n  ")))
		}
		require.Equal(t, before, must(f.MarshalText()))
		require.ErrorIs(t, none.UnmarshalText(before), bloom.ErrInvalidParams)
	})
}

func TestBadTextIsNamedAndChangesNothing(t *testing.T) {
	const theirs = `{"m":959,"k":7,"b":"AAAAAAAAA78AAAAAAAAA"}`
	eachStoredType(t, func(t *testing.T, st storedType) {
		f := st.holding([]uint64{1, 2}).(textSet)
		before, good := must(f.MarshalText()), base64Of(testkit.Golden(st.sample))
		for text, cause := range map[string]string{
			good[:40] + "-" + good[41:]:             `"-" at byte 40 is not standard base64`,
			"\xff":                                  `"\xff" at byte 0`,
			"\xff\xfei\x00U\x00":                    "it is UTF-16",
			"\xfe\xff\x00i\x00U":                    "it is UTF-16",
			"i\x00U\x00J\x00":                       "it is UTF-16",
			"\x00i\x00U\x00J":                       "it is UTF-16",
			good[:100]:                              "cut short",
			good[:101]:                              "not whole base64",
			good[:101] + "===":                      "not whole base64",
			"====":                                  "not whole base64",
			good + good:                             "left over",
			"QQ==" + good:                           "left over after the padding",
			strings.Repeat("A", 1022) + "==" + good: "left over after the padding",
			base64Of([]byte("some words")):          "text, not a filter",
			string(testkit.Golden(st.sample)):       "UnmarshalBinary reads that",
			theirs:                                  "bits-and-blooms",
		} {
			err := f.UnmarshalText([]byte(text))
			require.ErrorIs(t, err, bloom.ErrCorrupt)
			require.ErrorContains(t, err, cause)
		}
		for data, cause := range map[string]string{
			``: "is a string", `7`: "is a string", `true`: "is a string", `[]`: "is a string", `"`: "is a string",
			`{`: "is a string", `"` + good: "is a string", good: "is a string", `nullx`: "is a string",
			`"\u00"`: "not standard base64", `"\u00zz"`: "not standard base64", `"\"`: "not standard base64", `"" ""`: "not standard base64",
			`{"Name":"x"}`: "give the field a name", theirs: "bits-and-blooms",
		} {
			err := f.UnmarshalJSON([]byte(data))
			require.ErrorIs(t, err, bloom.ErrCorrupt, data)
			require.ErrorContains(t, err, cause)
		}
		require.Equal(t, before, must(f.MarshalText()))
	})
	require.ErrorIs(t, new(bloom.Filter).UnmarshalText([]byte(base64Of(testkit.Golden("counting")))), bloom.ErrIncompatible)
}

func TestEveryDamageToTextIsRefused(t *testing.T) {
	for _, sample := range []string{"k1", "k8", "k12"} { // with each length of padding
		testkit.EachDamage([]byte(base64Of(testkit.Golden(sample))), func(damaged []byte) {
			requireRefused(t, new(bloom.Filter).UnmarshalText(damaged))
		})
	}
}

type byValue struct {
	Plain    bloom.Filter
	Atomic   bloom.AtomicFilter `xml:",attr"`
	Sharded  bloom.ShardedAtomicFilter
	Counting bloom.CountingFilter
}

type byPointer struct {
	Values   byValue
	Plain    *bloom.Filter `xml:",attr"`
	Scalable bloom.ScalableFilter
	Rotating *bloom.RotatingFilter
	Absent   *bloom.Filter
	Nothing  *bloom.Filter         `xml:",attr,omitempty"`
	NoStages *bloom.ScalableFilter `xml:",attr"`
	NoWindow *bloom.RotatingFilter `xml:",attr"`
}

func (s *byValue) all() []testkit.KeySet {
	return []testkit.KeySet{&s.Plain, &s.Atomic, &s.Sharded, &s.Counting}
}

func TestFiltersInStructsSurvive(t *testing.T) {
	sent := &byPointer{
		Values: byValue{*must(bloom.New(9, 0.01)), *must(bloom.NewAtomic(9, 0.01)), *must(bloom.NewShardedAtomic(9, 0.01, 0)), *must(bloom.NewCounting(9, 0.01))},
		Plain:  must(bloom.New(9, 0.01)), Rotating: must(bloom.NewRotating(9, 0.01, 2)),
	}
	require.NoError(t, sent.Scalable.UnmarshalBinary(testkit.Golden("scalable")))
	all := func(s *byPointer) []testkit.KeySet { return append(s.Values.all(), s.Plain, &s.Scalable, s.Rotating) }
	for _, f := range all(sent) {
		f.AddString("key")
	}
	var (
		fromJSON, fromXML           byPointer
		valueFromJSON, valueFromXML byValue
		fromMap                     map[string]*byValue
		fromView                    struct{ Seen bloom.Filter }
	)
	require.NoError(t, json.Unmarshal(must(json.Marshal(sent)), &fromJSON))
	require.NoError(t, xml.Unmarshal(must(xml.MarshalIndent(sent, "", "\t")), &fromXML))
	require.NoError(t, json.Unmarshal(must(json.Marshal(sent.Values)), &valueFromJSON))
	require.NoError(t, xml.Unmarshal(must(xml.Marshal(sent.Values)), &valueFromXML))
	require.NoError(t, json.Unmarshal(must(json.Marshal(map[string]byValue{"a": sent.Values})), &fromMap))
	require.NoError(t, json.Unmarshal(must(json.Marshal(struct{ Seen bloom.View }{*must(bloom.NewView(must(sent.Plain.MarshalBinary())))})), &fromView))
	for i, f := range slices.Concat(all(&fromJSON), all(&fromXML), valueFromJSON.all(), valueFromXML.all(), fromMap["a"].all(), []testkit.KeySet{&fromView.Seen}) {
		require.True(t, f.TestString("key") && !f.TestString("other"), "filter %d", i)
	}
	require.Equal(t, [4]*bloom.Filter{}, [4]*bloom.Filter{fromJSON.Absent, fromJSON.Nothing, fromXML.Absent, fromXML.Nothing})
}

func TestObjectIsNoPanicForAStructThatEmbedsAFilter(t *testing.T) {
	var embedding struct {
		*bloom.Filter
		Name string
	}
	require.ErrorContains(t, json.Unmarshal([]byte(`{"Name":"x"}`), &embedding), "embeds a filter")
	require.ErrorIs(t, json.Unmarshal(must(json.Marshal(testkit.Golden("k6"))), &embedding), bloom.ErrInvalidParams)
}

// What the release wrote for a state whose first two filters held "key".
const (
	releasedJSON = `{"Name":"x","Value":{},"Pointer":{},"Rotating":{}}`
	releasedXML  = `<state><Name>x</Name><Value></Value><Pointer></Pointer><Rotating></Rotating></state>`
	releasedGob  = `
QX8DAQEFc3RhdGUB/4AAAQQBBE5hbWUBDAABBVZhbHVlAf+CAAEHUG9pbnRlcgH/hAABCFJvdGF0aW5nAf+GAAAAEv+BBgEBBkZpbHRlcgH/ggAAAAr/gwYB
Av+IAAAACv+FBgEC/4oAAAD+ARz/gAEBeAH/iIlCTE0BAAEAAQAAAAAAAAAAAAAAAAAAAGIBAAAAAAAAAQAAAAAAAAABAQAAAAAAAAAAAAAAAAAAAAAAAO+y
6OUAAAAAAAAAAAAAAAAAAAAAAAEAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA7oRtDcd4rfIB/4iJQkxNAQABAAEAAAAA
AAAAAAAAAAAAAABiAQAAAAAAAAEAAAAAAAAAAQEAAAAAAAAAAAAAAAAAAAAAAADvsujlAAAAAAAAAAAAAAAAAAAAAAABAAAAAAAAAAAAAAAAAAAAAAAAAAAA
AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAO6EbQ3HeK3yAA==`
)

type state struct {
	Name     string
	Value    bloom.Filter
	Pointer  *bloom.AtomicFilter
	Rotating *bloom.RotatingFilter
}

func TestWhatTheReleaseEncodedIsRead(t *testing.T) {
	var fromJSON, fromXML, fromGob state
	require.NoError(t, json.Unmarshal([]byte(releasedJSON), &fromJSON))
	require.NoError(t, xml.Unmarshal([]byte(releasedXML), &fromXML))
	for _, s := range []*state{&fromJSON, &fromXML} {
		require.Equal(t, "x", s.Name)
		require.Zero(t, s.Value.Stats().Bytes+s.Pointer.Stats().Bytes+s.Rotating.Stats().Bytes)
	}
	require.NoError(t, gob.NewDecoder(base64.NewDecoder(base64.StdEncoding, strings.NewReader(releasedGob))).Decode(&fromGob))
	require.True(t, fromGob.Value.TestString("key") && fromGob.Pointer.TestString("key"))

	var again bytes.Buffer
	require.NoError(t, gob.NewEncoder(&again).Encode(&fromGob))
	require.Equal(t, 2, bytes.Count(again.Bytes(), must(fromGob.Value.MarshalBinary())), "gob still takes the bytes")
}

// A value receiver copies the struct, which the race detector would report if adds wrote to it.
func TestMarshalTextBesideAdds(t *testing.T) {
	eachStoredType(t, func(t *testing.T, st storedType) {
		if !st.Concurrent {
			t.Skip("has one writer")
		}
		hashes := testkit.RandomHashes(102, 400)
		f := st.holding(hashes[:100]).(textSet)
		testkit.InParallel(2, func(worker int) {
			if worker == 0 {
				f.AddHashBatch(hashes[100:200])
				testkit.AskEach(hashes[200:], f.TestAndAddHash)(make([]bool, 200))
				return
			}
			read := st.zeroText()
			assert.NoError(t, read.UnmarshalText(must(f.MarshalText())))
			assert.Equal(t, 100, testkit.CountHits(read, hashes[:100]))
		})
	})
}

func TestTextIsNeverHeldTwice(t *testing.T) {
	testkit.SkipIfShort(t)
	const size = 4 << 20
	f := must(bloom.NewWithParams(bloom.Params{Blocks: size / kernel.BlockBytes, K: 8}))
	testkit.Fill(f, 1_000_000)
	require.Less(t, testkit.Allocated(func() { must(f.MarshalText()) }), uint64(size*135/100))
	quoted := []byte(`"` + strings.ReplaceAll(string(must(f.MarshalText())), "/", `\/`) + `"`)
	require.Less(t, testkit.Allocated(func() { require.NoError(t, f.UnmarshalJSON(quoted)) }), uint64(size*101/100))
}

// FuzzText compares the decoder with the standard library's.
func FuzzText(f *testing.F) {
	for _, sample := range []string{"k1", "k8", "k12"} {
		f.Add(wrapped(base64Of(testkit.Golden(sample)), 60, "\n"))
	}
	f.Fuzz(func(t *testing.T, text string) {
		bare := strings.Join(strings.Fields(strings.ReplaceAll(text, "\ufeff", " ")), "")
		data, err := base64.StdEncoding.Strict().DecodeString(bare)
		good := bare == "" || err == nil && new(bloom.Filter).UnmarshalBinary(data) == nil
		require.Equal(t, good, new(bloom.Filter).UnmarshalText([]byte(text)) == nil)
		require.Equal(t, good, new(bloom.Filter).UnmarshalJSON(must(json.Marshal(text))) == nil)
		_ = new(bloom.Filter).UnmarshalJSON([]byte(`"` + text + `"`)) // any escape may fail, and none panic
	})
}

// The tests with the driver itself are in internal/encoders.
func TestBSONValueIsTheStoredBytes(t *testing.T) {
	type bsonValue interface {
		MarshalBSONValue() (byte, []byte, error)
		UnmarshalBSONValue(byte, []byte) error
		MarshalBinary() ([]byte, error)
	}
	check := func(t *testing.T, f bsonValue, data []byte) {
		kind, none, err := f.MarshalBSONValue()
		require.NoError(t, errors.Join(err, f.UnmarshalBSONValue(kind, none)))
		require.ErrorIs(t, testkit.ErrorOf(f.MarshalBinary()), bloom.ErrInvalidParams, "it is still a zero filter")

		value := slices.Concat(le.AppendUint32(nil, uint32(len(data))), []byte{0}, data)
		require.ErrorIs(t, f.UnmarshalBSONValue(5, value[:len(value)-1]), bloom.ErrCorrupt)
		require.NoError(t, f.UnmarshalBSONValue(5, value))
		kind, got, err := f.MarshalBSONValue()
		require.NoError(t, err)
		require.True(t, kind == 5 && bytes.Equal(value, got))
	}
	eachStoredType(t, func(t *testing.T, st storedType) { check(t, st.zero().(bsonValue), testkit.Golden(st.sample)) })
	check(t, new(bloom.View), testkit.Golden("k6"))
}

func TestViewDecodesACheckedCopy(t *testing.T) {
	var v bloom.View
	require.NoError(t, errors.Join(v.UnmarshalText(must(v.MarshalText())), json.Unmarshal([]byte("{}"), &v)))
	data := testkit.Golden("k6")
	require.NoError(t, v.UnmarshalBinary(data))
	data[100] ^= 1
	require.ErrorIs(t, v.UnmarshalBinary(data), bloom.ErrCorrupt)
	require.ErrorIs(t, v.UnmarshalText([]byte(base64Of(data[:100]))), bloom.ErrCorrupt)
	require.Equal(t, testkit.Golden("k6"), must(v.MarshalBinary()))
	require.NoError(t, v.UnmarshalText([]byte(base64Of(testkit.Golden("k12")))))

	require.NoError(t, json.Unmarshal(must(json.Marshal(v)), &v))
	f := v.Snapshot()
	require.Equal(t, testkit.Golden("k12"), must(f.MarshalBinary()))
	require.Equal(t, []uint64{f.Cap(), f.NumBlocks(), uint64(f.K()), f.EstimatedCount()}, []uint64{v.Cap(), v.NumBlocks(), uint64(v.K()), v.EstimatedCount()})
	require.Equal(t, []float64{f.EstimatedFillRatio(), f.EstimatedFalsePositiveRate()}, []float64{v.EstimatedFillRatio(), v.EstimatedFalsePositiveRate()})
}
