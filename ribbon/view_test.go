package ribbon

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/mapping"
	"github.com/bloom/bloom/internal/testkit"
)

func TestEveryWayToAskGivesTheSameAnswer(t *testing.T) {
	b := must(NewBuilder(0.2))
	var (
		keys   [][]byte
		texts  []string
		hashes []uint64
	)
	for i := range 3*chunkKeys + 5 {
		key := fmt.Appendf(nil, "%0*d", i%300, i)
		keys, texts, hashes = append(keys, key), append(texts, string(key)), append(hashes, bloom.Hash(key))
		if i%2 == 0 {
			b.Add(key)
		}
	}
	filter := b.Finish(nil)
	eachKernel(t, func(t *testing.T) {
		v, want, hits := must(NewView(filter)), make([]bool, len(keys)+1), 0
		for i, key := range keys {
			if want[i] = v.Test(key); want[i] {
				hits++
			}
			require.True(t, want[i] || i%2 == 1)
			require.Equal(t, [3]bool{want[i], want[i], want[i]}, [3]bool{v.TestString(texts[i]), v.TestHash(hashes[i]), MayContain(filter, key)})
		}
		require.Less(t, hits, len(keys))
		for _, batch := range []func(found []bool) int{
			func(found []bool) int { return v.TestBatch(keys, found) },
			func(found []bool) int { return v.TestStringBatch(texts, found) },
			func(found []bool) int { return v.TestHashBatch(hashes, found) },
		} {
			found := make([]bool, len(want))
			require.PanicsWithValue(t, "ribbon: found has length 772, and must be as long as the 773 keys", func() { batch(found[:772]) })
			require.NotContains(t, found, true)
			require.Equal(t, hits, batch(found))
			require.Equal(t, want, found)
		}
		require.Zero(t, v.TestBatch(nil, nil)+v.TestStringBatch(nil, nil)+v.TestHashBatch(nil, nil))
	})
}

func TestLookupsDoNotAllocate(t *testing.T) {
	filter := forRate(0.01, randomHashes(1, 1000))
	eachKernel(t, func(t *testing.T) {
		v := must(NewView(filter))
		require.Zero(t, testing.AllocsPerRun(10, func() {
			var (
				key    [20]byte
				hashes [20]uint64
				found  [20]bool
			)
			v.Test(key[:])
			v.TestString(string(key[:]))
			v.TestBatch([][]byte{key[:]}, found[:])
			v.TestStringBatch([]string{string(key[:])}, found[:])
			v.TestHashBatch(hashes[:], found[:])
			MayContain(filter, key[:])
			MayContain(filter[1:], key[:])
		}))
	})
}

func saved(t *testing.T, filter []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "keys.ribbon")
	require.NoError(t, os.WriteFile(path, filter, 0o600))
	return path
}

func TestOpenReadsAFile(t *testing.T) {
	for _, n := range []int{0, 3, 3000} {
		hashes := randomHashes(2, n)
		filter := forRate(0.01, hashes)
		v := must(Open(saved(t, filter)))
		require.NoError(t, v.Verify())
		require.Equal(t, must(NewView(filter)).String(), v.String())

		var readers sync.WaitGroup
		for range 3 {
			readers.Add(1)
			go func() {
				defer readers.Done()
				assert.Equal(t, n, v.TestHashBatch(hashes, make([]bool, n)))
			}()
		}
		readers.Wait()

		var written bytes.Buffer
		require.Equal(t, int64(len(filter)), must(v.WriteTo(&written)))
		require.Equal(t, filter, written.Bytes())
		require.NoError(t, v.Close())
		require.NoError(t, v.Close())
	}
}

func TestOpenSaysWhatIsWrong(t *testing.T) {
	_, err := Open(filepath.Join(t.TempDir(), "none"))
	require.ErrorIs(t, err, fs.ErrNotExist)
	for _, path := range []string{t.TempDir(), saved(t, nil), saved(t, forRate(0.01, randomHashes(3, 100))[:100])} {
		v, err := Open(path)
		require.Nil(t, v)
		require.ErrorIs(t, err, bloom.ErrCorrupt)
		require.ErrorContains(t, err, path)
	}
}

// Each batch is the last use of its View, and the collector runs all the while.
func TestAMappingLastsAsLongAsALookup(t *testing.T) {
	hashes := randomHashes(4, scaled(2000, 50_000))
	path, found := saved(t, forRate(0.01, hashes)), make([]bool, len(hashes))
	stop, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			select {
			case <-stop:
				return
			default:
				runtime.GC()
			}
		}
	}()
	defer func() { close(stop); <-stopped }()
	eachKernel(t, func(t *testing.T) {
		for range scaled(3, 50) {
			require.Equal(t, len(hashes), must(Open(path)).TestHashBatch(hashes, found))
		}
	})
}

// The test in hooks_test.go needs a build of its own.
func TestWithHooks(t *testing.T) {
	testkit.SkipIfShort(t)
	out, err := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-tags=hooks", "-v", "-run=^TestHooked", ".").CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.Contains(t, string(out), "--- PASS: TestHookedReadKeepsItsMapping")
}

func lookupsOf(v *View) []func() {
	return []func(){
		func() { v.Test(nil) }, func() { v.TestString("") }, func() { v.TestHash(0) },
		func() { v.TestBatch(nil, nil) }, func() { v.TestStringBatch(nil, nil) }, func() { v.TestHashBatch(nil, nil) },
	}
}

func TestAClosedViewAndItsCopiesPanic(t *testing.T) {
	v := must(Open(saved(t, forRate(0.01, randomHashes(5, 100)))))
	w := *v
	require.NoError(t, v.Close())
	for _, use := range append(append(lookupsOf(v), lookupsOf(&w)...),
		func() { _, _ = w.MarshalBinary() }, func() { _, _ = w.MarshalText() }, func() { _, _, _ = w.MarshalBSONValue() },
		func() { v.Len() }, func() { v.FalsePositiveRate() }, func() { _ = v.Verify() }, func() { _, _ = v.WriteTo(io.Discard) },
	) {
		require.PanicsWithValue(t, "ribbon: use of a View after Close", use)
	}
}

func TestAViewThatWasMovedKeepsItsMapping(t *testing.T) {
	hashes := randomHashes(7, 100)
	moved := *must(Open(saved(t, forRate(0.01, hashes))))
	testkit.CollectGarbage()
	require.Equal(t, len(hashes), moved.TestHashBatch(hashes, make([]bool, len(hashes))))
	require.NoError(t, moved.Close())
}

func TestAKernelGetsFewKeysOfAFileThatMayBeCold(t *testing.T) {
	filter := withBody(header{keys: 100, seed: firstSeed, groups: [maxLayers]uint32{20_000}, columns: 1}, noise(1))
	file, slice := must(Open(saved(t, filter))), must(NewView(filter))
	if !file.table.whole.File().IsMapped() {
		t.Skip("this system reads the file")
	}
	largest := func(v *View, keys int) (most int) {
		next := 0
		for from, to := range v.table.chunks(keys) {
			require.Equal(t, next, from)
			next, most = to, max(most, to-from)
		}
		require.Equal(t, keys, next)
		return most
	}
	require.Equal(t, mapping.ColdProbes, largest(file, 1001))
	require.Equal(t, chunkKeys, largest(slice, 1001))
	require.Zero(t, warmthKeys%mapping.ColdProbes)

	for _, keys := range []int{1001, 3*warmthKeys + 1} { // the first is too short to learn that the file is warm
		hashes, want, got := absentHashes[:keys], make([]bool, keys), make([]bool, keys)
		require.Equal(t, slice.TestHashBatch(hashes, want), file.TestHashBatch(hashes, got))
		require.Equal(t, want, got)
	}
	require.NoError(t, file.Close())
}

func TestAZeroViewNeverAnswers(t *testing.T) {
	v := new(View)
	for _, use := range lookupsOf(v) {
		require.PanicsWithValue(t, "ribbon: use of a zero View; make one with NewView or Open", use)
	}
	require.ErrorIs(t, v.Verify(), bloom.ErrInvalidParams)
	_, err := v.WriteTo(io.Discard)
	require.ErrorIs(t, err, bloom.ErrInvalidParams)
	require.NoError(t, v.Close())
}

func TestStringIsOneLine(t *testing.T) {
	filter := forRate(1./256, randomHashes(6, 1000))
	v := must(NewView(filter))
	require.Equal(t, fmt.Sprintf("ribbon.View: 1000 keys in %d bytes, false-positive rate 0.00391", len(filter)), v.String())
	require.NoError(t, v.Close())
	require.Equal(t, "ribbon.View: closed", v.String())
	require.Equal(t, "ribbon.View: zero", new(View).String())
	require.Equal(t, "<nil>", (*View)(nil).String())
}
