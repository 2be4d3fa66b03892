package pebblefilter_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

// levelKeys is a tree of L2 to L6 at fanout 10, which takes 260 MB.
var levelKeys = [7]int{2: 200, 3: 2000, 4: 20_000, 5: 200_000, 6: keySpace}

const (
	keySpace   = 2_000_000
	tableKeys  = 100_000
	valueBytes = 100
	cacheBytes = 16 << 20 // for the filters, the indexes and about 4% of the data
)

// randomKey gives 16 bytes that sort as i does. The last 12 are random, since Pebble's
// filter does badly on keys that only count up. Even numbers are stored.
func randomKey(i int) []byte {
	var random rand.PCG
	random.Seed(uint64(i), uint64(i))
	k := binary.BigEndian.AppendUint32(make([]byte, 0, 16), uint32(i))
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(k, random.Uint64()), uint32(random.Uint64()))
}

// A database is one contender.
type database struct {
	name   string
	opts   *pebble.Options
	folder string
	db     *pebble.DB
	loads  []time.Duration
}

// contenders have filters in the first so many levels, of 10 bits per key in the mean,
// except for the ribbon that has the rate of bloom's 10 bits.
func contenders(b *testing.B, filtered int) []*database {
	b.Helper()
	var levels []bloom.LevelStats
	for _, n := range levelKeys[:filtered] {
		levels = append(levels, bloom.LevelStats{Keys: uint64(n)})
	}
	all := []*database{
		{name: "none", opts: withOurs(b, 0)},
		{name: "pebble", opts: withPebbles(baseOptions())},
		{name: "bloom", opts: withOurs(b, 10)},
		{name: "bloom-monkey", opts: withOurs(b, must(bloom.MonkeyAllocate(levels, 10*bloom.Summarize(levels).Keys))...)},
		{name: "ribbon-same-memory", opts: withRibbon(b, 0, 10)},
		{name: "ribbon-same-rate", opts: withRibbon(b, 0, 6.85)},
	}
	for _, d := range all {
		for level := filtered; level < len(levelKeys); level++ {
			d.opts.Levels[level].FilterPolicy = pebble.NoFilterPolicy
		}
		d.folder, d.opts.CacheSize, d.opts.DisableTableStats = b.TempDir(), cacheBytes, true
		d.opts.LBaseMaxBytes = 1 // so that no level is skipped
		d.opts.EnsureDefaults()
	}
	return all
}

// load writes and ingests the tables of each level, deepest first. Pebble puts each level
// just above the last, since they overlap. So every contender has the same tree.
func (d *database) load(b *testing.B) {
	b.Helper()
	require.NoError(b, os.RemoveAll(d.folder))
	start, values := time.Now(), rand.NewChaCha8([32]byte{})
	db, value := must(pebble.Open(d.folder, d.opts)), make([]byte, valueBytes)
	for level := 6; levelKeys[level] > 0; level-- {
		var paths []string
		for first := 0; first < levelKeys[level]; first += tableKeys {
			path := filepath.Join(d.folder, fmt.Sprint("new-", first))
			file := objstorageprovider.NewFileWritable(must(vfs.Default.Create(path, vfs.WriteCategoryUnspecified)))
			w := sstable.NewWriter(file, d.opts.MakeWriterOptions(level, db.TableFormat()))
			for i := first; i < min(first+tableKeys, levelKeys[level]); i++ {
				must(values.Read(value))
				if err := w.Set(randomKey(2*i*(keySpace/levelKeys[level])), value); err != nil {
					b.Fatal(err)
				}
			}
			require.NoError(b, w.Close())
			paths = append(paths, path)
		}
		require.NoError(b, db.Ingest(b.Context(), paths))
		require.Len(b, paths, int(db.Metrics().Levels[level].TablesCount))
	}
	require.NoError(b, db.Close())
	d.loads = append(d.loads, time.Since(start))
}

func (d *database) filterBytes() (bytes uint64) {
	for _, table := range slices.Concat(must(d.db.SSTables(pebble.WithProperties()))...) {
		bytes += table.Properties.FilterSize
	}
	return bytes
}

// A lookup reports whether the key is absent.
type lookup func(db *pebble.DB, key []byte) bool

func get(db *pebble.DB, key []byte) bool {
	_, _, err := db.Get(key)
	return errors.Is(err, pebble.ErrNotFound)
}

func seek(db *pebble.DB, key []byte) bool {
	iter := must(db.NewIter(&pebble.IterOptions{UseL6Filters: true}))
	found := iter.SeekPrefixGE(key)
	return iter.Close() == nil && !found
}

// BenchmarkDatabase looks up absent keys in databases that are far larger than their
// block caches, and logs a table for each source of the blocks. Get reads no filter of
// L6, so there no contender has one.
func BenchmarkDatabase(b *testing.B) {
	b.Run("call=Get", func(b *testing.B) { compareDatabases(b, contenders(b, 6), get) })
	b.Run("call=SeekPrefixGE", func(b *testing.B) { compareDatabases(b, contenders(b, 7), seek) })
}

func compareDatabases(b *testing.B, all []*database, absent lookup) {
	b.Helper()
	for range 3 {
		for _, i := range rand.Perm(len(all)) {
			all[i].load(b)
		}
	}
	b.Run("from=memory", func(b *testing.B) { compareLookups(b, all, vfs.Default, absent) })
	b.Run("from=disk", func(b *testing.B) { compareLookups(b, all, withoutPageCache(b), absent) })
}

func compareLookups(b *testing.B, all []*database, fs vfs.FS, absent lookup) {
	b.Helper()
	const turnLookups, warmingTurns = 2000, 5
	before, turns := make([]*pebble.Metrics, len(all)), make([]int, len(all))
	turn := func(i int) { // every contender gets the same keys
		random := rand.New(rand.NewPCG(uint64(turns[i]), 0))
		for range turnLookups {
			if k := randomKey(2*random.IntN(keySpace) + 1); !absent(all[i].db, k) {
				b.Fatalf("%s does not report %x as absent", all[i].name, k)
			}
		}
		turns[i]++
	}
	for i, d := range all {
		d.opts.FS = fs
		d.db = must(pebble.Open(d.folder, d.opts))
		for range warmingTurns {
			turn(i)
		}
		before[i] = d.db.Metrics()
	}
	times := inTurns(b, len(all), turn)

	var table strings.Builder
	fmt.Fprintf(&table, "\n%-18s %12s %7s %15s %11s %7s", "filters", "filter bytes", "load, s", "false positives", "blocks read", "µs")
	for i, d := range all {
		after, lookups := d.db.Metrics(), float64((turns[i]-warmingTurns)*turnLookups)
		fmt.Fprintf(&table, "\n%-18s %12d %7.2f %15.4f %11.4f %7.2f", d.name, d.filterBytes(), median(d.loads).Seconds(),
			float64(after.Filter.Misses-before[i].Filter.Misses)/lookups,
			float64(after.BlockCache.Misses-before[i].BlockCache.Misses)/lookups, 1e6*times[i].Seconds()/turnLookups)
		require.NoError(b, d.db.Close())
	}
	b.Log(table.String())
}
