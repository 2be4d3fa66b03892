package classic

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func fieldsOfSample(name string) (m, k uint64, b string) {
	var fields struct {
		M, K uint64
		B    string
	}
	if err := json.Unmarshal(sample(name), &fields); err != nil {
		panic(err)
	}
	return fields.M, fields.K, fields.B
}

func TestJSONIsReadAsOtherProgramsRewriteIt(t *testing.T) {
	m, k, b := fieldsOfSample("standard-base64.json")
	require.True(t, strings.Contains(b, "/") && strings.Contains(b, "+") && strings.Contains(b, "="))
	with := func(b string) string { return fmt.Sprintf(`{"m":%d,"k":%d,"b":"%s"}`, m, k, b) }
	for _, text := range []string{
		with(b) + "\n",
		fmt.Sprintf("\ufeff\r\n{\r\n  \"b\": \"%s\",\r\n  \"k\": %d,\r\n  \"m\": %d\r\n}\r\n", b, k, m),
		fmt.Sprintf(`{"_id":{"m":1},"M":%d,"K":%d,"B":"%s"}`, m, k, b),
		with(strings.NewReplacer("/", `\/`, "+", `\u002B`, "=", `\u003d`).Replace(b)),
		with(b[:76] + `\r\n` + b[76:] + `\n`),
	} {
		for _, v := range []*View{must(fromJSON([]byte(text))), must(Open(testkit.FileWith(t, []byte(text))))} {
			require.Equal(t, sample("standard-base64.json"), must(v.MarshalJSON()), text)
		}
	}
}

func TestBadJSONIsRefusedWithItsCauseAndNoLargeAllocation(t *testing.T) {
	m, k, b := fieldsOfSample("plain.json")
	with := func(b string) string { return fmt.Sprintf(`{"m":%d,"k":%d,"b":"%s"}`, m, k, b) }
	for text, cause := range map[string]string{
		``:                                    "empty",
		`[1]`:                                 "not a filter of bits-and-blooms",
		`{}`:                                  "has the fields m, k and b",
		`{"seen":` + with(b) + `}`:            "has the fields m, k and b",
		`{"m":64,"b":"AAAAAAAAAAA="}`:         "has the fields m, k and b",
		`{"m":0,"k":0,"b":null}`:              "it has no bits",
		`{"m":-1,"k":1,"b":""}`:               "its m is -1",
		`{"m":1,"k":"1","b":""}`:              "its k is",
		`{"m":1,"k":1.5,"b":""}`:              "its k is",
		`{"m":1,"k":1,"b":""}`:                "cut short",
		`{"m":0,"k":1,"b":"AAAAAAAAAAA="}`:    "m of 0 bits",
		`{"m":1,"k":2049,"b":"AAAAAAAAAAA="}`: "k of 2049",
		`{"m":1,"k":1,"b":"AAAAAAAAAAB="}`:    "not whole base64",
		`{"m":8589934592,"k":1,"b":"AAAAAgAAAAA="}`:    "needs 1073741832",
		`{"m":1,"k":1,"b":"AAAAAAAAAAEAAAAAAAAAAg=="}`: "past the end",
		with(b)[:100]:                    "JSON is cut short",
		with(b) + with(b):                "JSON is cut short or damaged",
		with(b[:len(b)-4]):               "cut short",
		with(strings.TrimRight(b, "=")):  "cut short",
		with(b[:len(b)-4] + "AAAAAAAA"):  "left over",
		with(b + "AAAA"):                 "after the padding",
		with(b + "A"):                    "after the padding",
		with(b[:50] + "=" + b[51:]):      "after the padding",
		with(b[:50] + "!" + b[51:]):      `"!" at byte 50`,
		with(b[:50] + `\u0141` + b[51:]): "at byte 50",
		with(b[:50] + `\\` + b[51:]):     "at byte 50",
		with(b[:50] + "-+" + b[52:]):     "mixes the two alphabets",
	} {
		path := testkit.FileWith(t, []byte(text))
		var errs []error
		require.Less(t, testkit.Allocated(func() { errs = []error{testkit.ErrorOf(fromJSON([]byte(text))), testkit.ErrorOf(Open(path))} }), uint64(1<<20))
		for _, err := range errs {
			require.ErrorIs(t, err, bloom.ErrCorrupt, text)
			require.ErrorContains(t, err, cause, text)
		}
	}
	require.ErrorContains(t, testkit.ErrorOf(fromJSON(sample("plain.bloom"))), "UnmarshalBinary and NewView read")
	require.ErrorIs(t, testkit.ErrorOf(Open(testkit.FileWith(t, []byte("null")))), bloom.ErrCorrupt)
}

func TestAFieldKeepsItsFilterHoweverItIsHeld(t *testing.T) {
	type record struct {
		Pointer, Nil *View
		Value, Zero  View
		InMap        map[string]View
	}
	v := must(NewView(sample("plain.bloom")))
	var back record
	require.NoError(t, json.Unmarshal(must(json.Marshal(record{Pointer: v, Value: *v, InMap: map[string]View{"": *v}})), &back))
	for _, got := range []View{*back.Pointer, back.Value, back.InMap[""]} {
		require.Equal(t, sample("plain.bloom"), must(got.MarshalBinary()))
	}
	require.Nil(t, back.Nil)
	require.Zero(t, back.Zero)
}
