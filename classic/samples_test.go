package classic

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

// bits-and-blooms v3.7.2, with bitset v1.24.4, wrote the samples:
//
//	plain, field       NewWithEstimates(301, 0.02); field is a struct's, in gob
//	little-endian      the same, after bitset.LittleEndian()
//	standard-base64    the same, after bitset.Base64StdEncoding()
//	one-hash           New(1024, 1)
//	many-hashes        New(1001, 23)
//	longer-set         FromWithM(make([]uint64, 20), 777, 4)
//	shorter-set        FromWithM(nil, 500, 2)
//	no-set             New(0, 3)
//
// A line of answers.txt has a file, how many of the sample keys were added to it, and
// the library's false positives among the first 1,200.
func TestSamplesGiveTheAnswersOfTheLibraryAndAreWrittenBackAsTheyWere(t *testing.T) {
	keys := sampleKeys(1200)
	lines := strings.Split(strings.TrimSpace(string(sample("answers.txt"))), "\n")
	require.Len(t, lines, len(must(filepath.Glob("testdata/*.*")))-1)
	for _, line := range lines {
		fields := strings.Fields(line)
		t.Run(fields[0], func(t *testing.T) {
			data, want := sample(fields[0]), make([]bool, len(keys))
			for i := range must(strconv.Atoi(fields[1])) {
				want[i] = true
			}
			for _, number := range fields[2:] {
				want[must(strconv.Atoi(number))] = true
			}
			for _, v := range readAndWriteBack(t, filepath.Ext(fields[0]), data) {
				requireAnswers(t, v, keys, want)
			}
		})
	}
}

func readAndWriteBack(t *testing.T, form string, data []byte) (views []*View) {
	switch form {
	case ".gob":
		var record struct {
			Name string
			Seen *View
		}
		require.NoError(t, gob.NewDecoder(bytes.NewReader(data)).Decode(&record))
		require.Equal(t, "visits", record.Name)
		require.Equal(t, sample("plain.bloom"), must(record.Seen.GobEncode()))
		return []*View{record.Seen}
	case ".json":
		views = []*View{must(fromJSON(data)), must(Open(testkit.FileWith(t, data)))}
		for _, v := range views {
			require.Equal(t, data, must(json.Marshal(v)))
		}
		return views
	}
	views = []*View{must(fromStream(data))}
	for _, read := range binaryReaders(t) {
		views = append(views, must(read(data)))
	}
	for _, v := range views {
		var written bytes.Buffer
		require.EqualValues(t, len(data), must(v.WriteTo(&written)))
		require.Equal(t, [][]byte{data, data}, [][]byte{written.Bytes(), must(v.MarshalBinary())})
	}
	return views
}

func TestOneFormIsWrittenAsTheOther(t *testing.T) {
	for _, name := range []string{"plain", "little-endian"} {
		asBytes, asText := sample(name+".bloom"), sample(name+".json")
		require.Equal(t, asText, must(must(NewView(asBytes)).MarshalJSON()))
		require.Equal(t, asBytes, must(must(fromJSON(asText)).MarshalBinary()))
	}
}
